import type { World } from "../../../functions/src/testing/world";
import type { Plan } from "../plan";
import { DATABASES, isTree } from "../scenario";

const INDEX = "_denormalize";
const KINDS = { c: "copy", k: "claim", s: "share", l: "link", p: "payload", b: "birth", m: "mark", e: "lease" };

/** An entry of a ledger, read by the index's documented format and none of the engine's code. */
export interface Entry {
  kind: string;
  /** The database whose index holds it. */
  database: string;
  /** As `database:path`. */
  record: string;
  /** Its JSON text, parsed. */
  parts: never[];
  amounts?: Record<string, number>;
}

export interface Row {
  database: string;
  shelf: string;
  key: string;
  text: string;
  amounts?: Record<string, number>;
}

/** All that the databases hold. The oracle takes out what it can account for, and whatever is left is litter. */
export interface EndState {
  /** By `database:path`. */
  records: Map<string, unknown>;
  entries: Set<Entry>;
  rows: Set<Row>;
}

/** A store cannot list its shelves, so they are noted as they are written. */
export function noteShelves(world: World) {
  const shelves = new Map<string, Set<string>>(DATABASES.map((database) => [database, new Set()]));
  world.scheduler.observers.add(({ method, args, database }) => {
    for (const { operations } of method === "commit" ? (args[0] as { operations: { shelf?: string }[] }[]) : []) {
      for (const { shelf } of operations) if (shelf) shelves.get(database).add(shelf);
    }
  });
  return shelves;
}

export async function readEndState(world: World, plan: Plan, shelves: Map<string, Set<string>>): Promise<EndState> {
  const state: EndState = { records: new Map(), entries: new Set(), rows: new Set() };
  for (const database of DATABASES) {
    const records = recordsOf(world, plan, database);
    const index = records.filter(([path]) => path.startsWith(INDEX));
    if (index.length && (await readIndex(world, database, shelves.get(database), state))) {
      for (const record of index) records.splice(records.indexOf(record), 1);
    }
    for (const [path, value] of records) state.records.set(`${database}:${path}`, value);
  }
  return state;
}

/** Resolves to whether the index holds anything. */
async function readIndex(world: World, database: string, shelves: Set<string>, { entries, rows }: EndState) {
  const before = entries.size + rows.size;
  const store = world.inspect(database);
  let after: string | undefined;
  do {
    const page = await store.scanLedgers(after, 1000);
    for (const { record, entries: cells } of page.items) {
      for (const [key, { text, amounts }] of cells) {
        entries.add({ kind: KINDS[key[0]] ?? key, database, record, parts: JSON.parse(text), amounts });
      }
    }
    after = page.next;
  } while (after !== undefined);
  for (const shelf of shelves) {
    for (const row of await store.readRows(shelf, { limit: 1000 })) rows.add({ database, shelf, ...row });
  }
  return entries.size + rows.size > before;
}

export function recordsOf(world: World, plan: Plan, database: string): [string, unknown][] {
  const twin = world.database(database) as ReturnType<World["database"]> & { paths(): string[] };
  if (!isTree(database)) return twin.paths().map((path) => [path, path.startsWith(INDEX) || twin.get(path)]);
  const flatten = (path: string, value: unknown, depth: number): [string, unknown][] =>
    depth === 0 || typeof value !== "object"
      ? [[path, value]]
      : Object.entries(value).flatMap(([key, item]) => flatten(`${path}/${key}`, item, depth - 1));
  return Object.entries(twin.get("") ?? {}).flatMap(([top, value]) => {
    const operation = plan.places.find(({ name }) => name === top)?.operation;
    const deep = ["posts", "notes", "mirror"].includes(top) ? plan.keys === "nested" : /^(own|push)$/.test(operation);
    return flatten(top, value, top === INDEX ? 0 : deep ? 3 : 1);
  });
}

/** Takes the items that `test` accepts out of the set. */
export function take<T>(items: Set<T>, test: (item: T) => boolean) {
  const taken: T[] = [];
  for (const item of items) if (test(item) && items.delete(item)) taken.push(item);
  return taken;
}
