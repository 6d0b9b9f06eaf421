import assert from "node:assert/strict";
import { isDeepStrictEqual } from "node:util";
import { createDenormalizer, verify } from "../../functions/src";
import { storeConformance, toJson } from "../../functions/src/store";

// A third party's store: it uses nothing but `fireplaces/store`.

const dialect = {
  nested: false,
  keepsCreationTime: false,
  encodeKey: (text) => text.replace(/[%/]/g, encodeURIComponent),
  keyProblem: (key) => (key === "" || key.includes("/") ? "a key cannot be empty or hold a slash" : undefined),
  depthProblem: () => undefined,
  targetProblem: ({ field }) => field && "it keeps whole records",
  fit: (value) => toJson(value),
};

function added(cell, old = undefined) {
  const sums = { ...old?.amounts };
  for (const [name, amount] of Object.entries(cell.amounts ?? {})) sums[name] = (sums[name] ?? 0) + amount;
  return { text: cell.text, amounts: Object.fromEntries(Object.entries(sums).filter(([, sum]) => sum !== 0)) };
}

function mapDatabase() {
  const tables = new Map();
  const table = (...name) =>
    tables.get(JSON.stringify(name)) ?? tables.set(JSON.stringify(name), new Map()).get(JSON.stringify(name));
  const page = (keys, after, limit, itemOf) => {
    const left = keys.filter((key) => after === undefined || key > after).sort();
    return { items: left.slice(0, limit).map(itemOf), next: left.length > limit ? left[limit - 1] : undefined };
  };
  const open = ({ index, scope }) => {
    const records = table("records");
    const ledger = (record) => (table("names", index, scope).set(record, true), table("ledger", index, scope, record));
    const shelf = (name) => table("shelf", index, scope, name);
    const ledgerOf = (record) => ({ record, entries: new Map(ledger(record)) });
    const snapshot = (path) =>
      records.get(path) && { value: JSON.parse(records.get(path)), version: records.get(path) };
    const put = (map, key, value) => (value === undefined ? map.delete(key) : map.set(key, value), true);
    const swap = (cells, key, expected, next) =>
      isDeepStrictEqual(cells.get(key), expected && added(expected)) && put(cells, key, next && added(next));
    return {
      guarded: false,
      limits: { writes: 100, bytes: 1e6 },
      read: async (paths) => paths.map(snapshot),
      readLedgers: async (names) => names.map(ledgerOf),
      async readRows(name, { prefix = "", after, limit }) {
        const keys = [...shelf(name).keys()].filter((key) => key.startsWith(prefix));
        return page(keys, after, limit, (key) => ({ key, ...shelf(name).get(key) })).items;
      },
      commit: async (changes) =>
        changes.map(({ record, operations }) => {
          for (const { type, target, value, key, cell, ...row } of operations) {
            const cells = type === "row" ? shelf(row.shelf) : ledger(record);
            if (type === "copy") put(records, target.path, JSON.stringify(value));
            else put(cells, key, cell && added(cell, cells.get(key)));
          }
        }),
      swapEntry: async (record, key, expected, next) => swap(ledger(record), key, expected, next),
      removeRowIf: async (name, expected) => swap(shelf(name), expected.key, expected, undefined),
      removeIf: async (path, { version }) => records.get(path) === version && records.delete(path),
      async scan(pattern, after, limit) {
        const fits = (keys) => keys.length === pattern.length && keys.every((key, at) => key === (pattern[at] ?? key));
        const paths = [...records.keys()].filter((path) => fits(path.split("/")));
        return page(paths, after, limit, (path) => ({ path, snapshot: snapshot(path) }));
      },
      async scanLedgers(after, limit) {
        const names = [...table("names", index, scope).keys()].filter((name) => ledger(name).size > 0);
        return page(names, after, limit, ledgerOf);
      },
      close: async () => undefined,
    };
  };
  return { kind: "map", identity: "map", dialect, open, records: table("records") };
}

describe("fireplaces/store", () => {
  let database;
  const abilities = { guarded: false, nested: false, fields: false, source: true };
  const options = {
    open: (context) => database.open(context),
    reset: () => void (database = mapDatabase()),
    dialect,
    abilities,
  };
  for (const { name, run } of storeConformance(options)) it(name, run);

  it("fails a store that breaks the contract", async () => {
    const open = (context) => ({ ...database.open(context), swapEntry: async () => true });
    const check = storeConformance({ ...options, open }).find(({ name }) => name.startsWith("of swaps"));
    await assert.rejects(check.run(), assert.AssertionError);
  });

  it("runs a config", async () => {
    const { records, ...own } = mapDatabase();
    const places = { count: { operation: "count", path: "counts/{{by}}" } };
    const config = { databases: { default: own }, sources: { posts: { path: "posts/{{id}}", places } } };
    const paths = ["posts/a", "posts/b"];
    for (const path of paths) records.set(path, '{"by":"ann"}');
    await Promise.all(paths.map((path) => createDenormalizer(config).reconcile(path)));
    assert.deepEqual([records.get("counts/ann"), await verify(config, { patience: 0 })], ["2", []]);
  });
});
