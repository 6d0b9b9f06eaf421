import type { Context } from "./context";
import type { Database, Doc } from "./database";
import { parseFieldPath, selectFields } from "./field-path";
import { checkId, childPath, documentPath, parentPath } from "./names";
import { Query, type StructuredQuery } from "./query";
import { unimplemented } from "./refusal";
import { requireIndex } from "./require-index";
import { tick, toTimestamp } from "./time";
import { expired, type TransactionOptions } from "./transactions";

interface ReadRequest {
  transaction?: Buffer;
  newTransaction?: TransactionOptions;
  readTime?: unknown;
  explainOptions?: unknown;
}

interface Reading<T> {
  result: T;
  /** What a transaction has to lock so that the result stays true. */
  paths: string[];
  range?: (doc: Doc) => boolean;
}

const PAGE_SIZE = 300;

export async function batchGetDocuments(context: Context, request) {
  const names: string[] = [...new Set<string>(request.documents)];
  const paths = names.map((name) => documentPath(name, context.root));
  const present = presenter(context, request.mask && (request.mask.fieldPaths ?? []));
  const { result, readTime, opening } = await read(context, request, (database) => ({
    result: paths.map((path) => database.get(path)),
    paths,
  }));
  context.bill.reads += paths.length;
  const answers = result.map((doc, i) => (doc ? { found: present(doc), readTime } : { missing: names[i], readTime }));
  // Firestore promises no order, so a client that relies on one should fail here.
  return [...opening, ...answers.reverse()];
}

export async function runQuery(context: Context, request) {
  const selected = request.structuredQuery?.select?.fields?.map(({ fieldPath }) => fieldPath);
  const present = presenter(context, selected);
  const { docs, skipped, readTime, opening } = await readQuery(context, request, request.structuredQuery);
  context.bill.reads += Math.max(1, skipped + docs.length);
  return [
    ...opening,
    ...(docs.length > 0 ? docs.map((doc) => ({ document: present(doc), readTime })) : [{ readTime }]),
  ];
}

export async function runAggregationQuery(context: Context, request) {
  const { structuredQuery, aggregations = [] } = request.structuredAggregationQuery;
  if (aggregations.some(({ count }) => !count || count.upTo))
    throw unimplemented("aggregations other than a plain count");
  const { docs, skipped, readTime, opening } = await readQuery(context, request, structuredQuery);
  context.bill.reads += Math.max(1, Math.ceil((skipped + docs.length) / 1000));
  const aggregateFields = Object.fromEntries(aggregations.map(({ alias }) => [alias, { integerValue: docs.length }]));
  return [{ ...opening[0], result: { aggregateFields }, readTime }];
}

export function listDocuments(context: Context, request) {
  if (request.transaction || request.readTime || request.orderBy || !request.showMissing) {
    throw unimplemented("ListDocuments other than the SDK's: by name, with missing documents, outside a transaction");
  }
  checkId(request.collectionId ?? "");
  const collection = childPath(parentPath(request.parent, context.root), request.collectionId);
  const present = presenter(context, request.mask && (request.mask.fieldPaths ?? []));
  const { ids, nextPageToken } = page(context.database, collection, request);
  context.bill.reads += Math.max(1, ids.length);
  const documents = ids.map((id) => {
    const doc = context.database.get(`${collection}/${id}`);
    return doc ? present(doc) : { name: `${context.root}/documents/${collection}/${id}` };
  });
  return { documents, nextPageToken };
}

export function listCollectionIds(context: Context, request) {
  if (request.readTime) throw unimplemented("reads at a past time");
  const { ids, nextPageToken } = page(context.database, parentPath(request.parent, context.root), request);
  context.bill.reads += 1;
  return { collectionIds: ids, nextPageToken };
}

function page(database: Database, path: string, { pageSize, pageToken }: { pageSize?: number; pageToken?: string }) {
  const ids: string[] = [];
  for (const id of database.children(path, pageToken)) {
    if (ids.length === Math.min(pageSize || PAGE_SIZE, PAGE_SIZE)) return { ids, nextPageToken: ids.at(-1) };
    ids.push(id);
  }
  return { ids };
}

async function readQuery(context: Context, request: ReadRequest & { parent: string }, structured: StructuredQuery) {
  const query = new Query(context.root, parentPath(request.parent, context.root), structured);
  requireIndex(query, context.indexes);
  const { result, ...rest } = await read(context, request, (database) => {
    const found = query.run(database);
    return { result: found, paths: found.map((doc) => doc.path), range: (doc) => query.wouldJoin(found, doc) };
  });
  return { docs: result.slice(query.offset), skipped: Math.min(query.offset, result.length), ...rest };
}

/** Reads at one instant. `opening` is the message that gives the client a new transaction's id, if it asked for one. */
async function read<T>(context: Context, request: ReadRequest, look: (database: Database) => Reading<T>) {
  if (request.readTime) throw unimplemented("reads at a past time");
  if (request.explainOptions) throw unimplemented("query explanations");
  const { database, locks, transactions } = context;
  const opened = request.newTransaction && transactions.begin(request.newTransaction);
  const transaction = opened ?? (request.transaction && transactions.resume(request.transaction));
  const answer = ({ result }: Reading<T>, time: number) => ({
    result,
    readTime: toTimestamp(time),
    opening: opened ? [{ transaction: opened.id }] : [],
  });
  if (!transaction) return answer(look(database), tick());
  if (transaction.snapshot) return answer(look(transaction.snapshot), transaction.began);

  let reading: Reading<T>;
  const claim = () => {
    reading = look(database);
    return { paths: new Map(reading.paths.map((path) => [path, transaction.written.has(path)])), range: reading.range };
  };
  const answered = await locks.acquire(transaction, claim, () => answer(reading, tick()));
  // A client that never learns the id cannot roll back.
  if (opened && context.cancelled()) opened.abort(expired());
  return answered;
}

function presenter({ root }: Context, mask: string[] | undefined) {
  const paths = mask?.map(parseFieldPath);
  return (doc: Doc) => ({
    name: `${root}/documents/${doc.path}`,
    fields: paths ? selectFields(doc.fields, paths) : doc.fields,
    createTime: toTimestamp(doc.createTime),
    updateTime: toTimestamp(doc.updateTime),
  });
}
