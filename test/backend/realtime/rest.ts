import type { IncomingMessage } from "node:http";
import type { Json } from "../change";
import { Fault } from "../faults";
import type { Reply } from "../http-server";
import { countWrites, type Database, pathsOf, type Write, writesOfUpdate } from "./database";
import { hashOf, isBranch, keysOf, type Node, type Path, toJson } from "./node";
import { parsePath } from "./parse";
import { type Query, runQuery } from "./query";
import { notImplemented, Refusal } from "./refusal";
import type { RealtimeOptions } from "./server";

const OPS: Record<string, string> = { GET: "get", PUT: "set", PATCH: "update", DELETE: "set" };
const QUERY = ["orderBy", "startAt", "endAt", "limitToFirst"];
const PARAMETERS = new Set([...QUERY, "ns", "shallow", "disableTriggers", "print", "access_token", "writeSizeLimit"]);
const MAX_WRITE_BYTES = 256 * 2 ** 20;
/** As Google's REST API words these refusals. It gives no code. */
const IN_WORDS: Record<string, string> = {
  too_many_triggers: "This request would cause too many functions to be triggered.",
  trigger_payload_too_large: "This request would cause a function payload exceeding the maximum size allowed.",
  write_too_big: "Data to write exceeds the maximum size that can be modified with a single request.",
};

export async function serveRest(
  request: IncomingMessage,
  text: string,
  url: URL,
  database: Database,
  { faults, meter }: RealtimeOptions,
): Promise<Reply> {
  const { method = "", headers } = request;
  const flag = (name: string): boolean => url.searchParams.get(name) === "true";
  const op = flag("shallow") && method === "GET" ? "shallow" : OPS[method];
  const bytes = Buffer.byteLength(text);
  let cost = {};

  const serve = async (): Promise<Reply> => {
    if (!op) throw notImplemented(`${method} over REST`);
    const unknown = [...url.searchParams.keys()].find((name) => !PARAMETERS.has(name));
    if (unknown) throw notImplemented(`the REST parameter "${unknown}"`);
    if (headers.accept === "text/event-stream") throw notImplemented("streaming over REST");
    if (!url.pathname.endsWith(".json")) throw new Refusal("invalid_path", "A REST path must end in .json.");
    if (bytes > MAX_WRITE_BYTES) throw new Refusal("write_too_big", "A write over REST may hold at most 256 MB.");
    const path = parsePath(decodeURIComponent(url.pathname.slice(0, -".json".length)));
    const writes = writesOf(method, path, text);
    const query = queryOf(url.searchParams, op);
    const condition = headers["if-match"];
    if (condition && op !== "set") throw new Refusal("invalid_request", "if-match needs PUT or DELETE.");

    const paths = pathsOf(path, writes);
    await faults.before({ store: "realtime", op, database: database.name, write: writes !== undefined, paths });
    const stale = condition !== undefined && condition !== etagOf(database.read(path));
    if (writes && !stale) database.write(writes, { triggers: !flag("disableTriggers") });
    cost = writes && !stale ? countWrites(writes) : { reads: 1 };

    const node = runQuery(database.read(path), query);
    const print = url.searchParams.get("print");
    if (print === "silent" && !stale) return { status: 204, body: "" };
    const value = op === "update" ? JSON.parse(text) : op === "shallow" ? shallow(node) : toJson(node, true);
    return {
      status: stale ? 412 : 200,
      body: JSON.stringify(value, null, print === "pretty" ? 2 : 0),
      headers: condition || headers["x-firebase-etag"] ? { etag: etagOf(node) } : {},
    };
  };

  const reply = await serve().catch(replyToError);
  if (op) meter.add({ store: "realtime", op, ...cost, bytes: bytes + Buffer.byteLength(reply.body) });
  return reply;
}

function writesOf(method: string, path: Path, text: string): Write[] | undefined {
  if (method === "GET") return undefined;
  if (method === "DELETE") return [[path, null]];
  return method === "PUT" ? [[path, JSON.parse(text)]] : writesOfUpdate(path, JSON.parse(text));
}

function queryOf(parameters: URLSearchParams, op: string): Query | undefined {
  if (!QUERY.some((name) => parameters.has(name))) return undefined;
  const [orderBy, sp, ep, l] = QUERY.map((name) => JSON.parse(parameters.get(name)) ?? undefined);
  if (op !== "get" || orderBy === undefined) throw new Refusal("invalid_request", "A query needs GET and orderBy.");
  if (orderBy !== "$key") throw notImplemented("any order but $key over REST");
  if ([sp, ep].some((key) => key !== undefined && typeof key !== "string")) {
    throw new Refusal("invalid_request", "In the order of keys, a bound must be a string.");
  }
  return { i: ".key", sp, ep, l };
}

function shallow(node: Node): Json {
  return isBranch(node) ? Object.fromEntries(keysOf(node).map((key) => [key, true])) : node;
}

function etagOf(node: Node): string {
  return hashOf(node) || "null_etag";
}

function replyToError(error: unknown): Reply {
  const reply = (status: number, message: string): Reply => ({ status, body: JSON.stringify({ error: message }) });
  if (error instanceof Fault) return reply(error.code === "permission_denied" ? 401 : 503, error.message);
  if (error instanceof SyntaxError) return reply(400, `The body is not JSON: ${error.message}`);
  if (error instanceof URIError) return reply(400, "The path is not valid percent-encoding.");
  if (!(error instanceof Refusal)) throw error;
  if (Object.hasOwn(IN_WORDS, error.status)) return reply(400, IN_WORDS[error.status]);
  return reply(error.status === "not_implemented" ? 501 : 400, `${error.status.toUpperCase()}: ${error.message}`);
}
