import { readFileSync } from "node:fs";
import { deleteApp } from "firebase-admin/app";
import { getFirestore } from "firebase-admin/firestore";
import { firestore } from "../../../functions/src/stores/firestore/firestore";
import { startBackend } from "../../backend";
import { adminApp } from "../../backend/admin-app";

export const CONTEXT = { index: "_denormalize" };

export const rulesFile = (name) => readFileSync(`${__dirname}/../../../rules/${name}`, "utf8");

/** Gives the enclosing `describe` a stand-in that enforces the project's indexes, and is emptied before each test. */
export function useStandIn() {
  const outerEnv = {};
  const stores = [];
  const t = {
    backend: undefined,
    app: undefined,
    store: undefined,
    /** The app's own client, with default settings. */
    db: (database = "(default)") => getFirestore(t.app, database),
    open(options = {}, context = CONTEXT) {
      stores.push(firestore(options).open(context));
      return stores.at(-1);
    },
    /** What has been billed since the last call. */
    bill() {
      const { reads, writes, deletes } = t.backend.meter.snapshot().firestore;
      t.backend.meter.reset();
      return { reads, writes, deletes };
    },
  };
  before(async () => {
    t.backend = await startBackend({ indexes: JSON.parse(rulesFile("firestore.indexes.json")) });
    for (const name of Object.keys(t.backend.env)) outerEnv[name] = process.env[name];
    t.app = adminApp(t.backend, "firestore-store-tests");
    t.store = t.open();
  });
  beforeEach(() => t.backend.clear());
  after(async () => {
    await Promise.all(stores.map((store) => store.close()));
    await deleteApp(t.app);
    await t.backend.close();
    for (const [name, value] of Object.entries(outerEnv)) {
      if (value === undefined) delete process.env[name];
      else process.env[name] = value;
    }
  });
  return t;
}

export const copy = (path, value, field?) => ({ type: "copy", target: { path, field }, value });
export const entry = (key, text, amounts?) => ({
  type: "entry",
  key,
  cell: text === undefined ? undefined : { text, amounts },
});

/** Commits operations for one record, on its ledger as it is now. */
export async function write(store, operations, record = "r") {
  const [{ version }] = await store.readLedgers([record]);
  return store.commit([{ record, version, operations }]);
}

export async function all(page) {
  const items = [];
  let after;
  do {
    const result = await page(after);
    items.push(...result.items);
    after = result.next;
  } while (after !== undefined);
  return items;
}

/** A seeded source of whole numbers below a bound. */
export function dice(seed) {
  return (bound) => {
    seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
    return Math.floor((seed / 2 ** 32) * bound);
  };
}
