import assert from "node:assert/strict";
import { getDatabaseWithUrl, ServerValue } from "firebase-admin/database";
import fc from "fast-check";
import { useTwoApps } from "../use-two-apps";

describe("stand-in Realtime Database", () => {
  let backend, db, other;
  const rules = { rules: { list: { ".indexOn": ["pos", ".value"] }, groups: { $id: { ".indexOn": "a/b" } } } };
  const read = async (path) => (await other.ref(path).get()).val();
  const keysOf = (snapshot) => {
    const keys = [];
    snapshot.forEach((child) => void keys.push(child.key));
    return keys;
  };
  const keys = async (query) => keysOf(await query.get());
  const rest = (path, method = "GET", body = undefined, headers = {}) =>
    fetch(`http://${backend.env.FIREBASE_DATABASE_EMULATOR_HOST}${path}`, { method, body, headers });

  useTwoApps({ rules }, (started) => ({ backend, db, other } = started));

  describe("writes", () => {
    it("reads a missing path as null", async () => {
      const snapshot = await db.ref("nothing/here").get();
      assert.deepEqual([snapshot.exists(), snapshot.val()], [false, null]);
    });

    it("replaces on set, and removes on null along with emptied parents", async () => {
      await db.ref("x/y").set({ a: 1, b: 2 });
      await db.ref("x/y").set({ a: 1 });
      assert.deepEqual(await read("x/y"), { a: 1 });
      await db.ref("x/y/a").set(null);
      assert.equal(await (await rest("/.json?shallow=true")).json(), null);
    });

    it("merges on update, over several paths, with null as removal", async () => {
      await db.ref("x").set({ a: 1, b: 2, c: 3, leaf: 4 });
      await db.ref("x").update({ a: 10, c: null, "d/e": 1, "leaf/f": 2 });
      assert.deepEqual(await read("x"), { a: 10, b: 2, d: { e: 1 }, leaf: { f: 2 } });
    });

    it("resolves increments, from zero, and timestamps", async () => {
      const seen = [];
      for (const step of [5, 3, -2]) {
        await db.ref("x").update({ n: ServerValue.increment(step), at: ServerValue.TIMESTAMP });
        seen.push(await read("x/n"));
      }
      assert.deepEqual(seen, [5, 8, 6]);
      assert.equal(typeof (await read("x/at")), "number");
    });

    it("keeps instances apart", async () => {
      const second = getDatabaseWithUrl("https://second.firebaseio.com", db.app);
      await second.ref("x").set(2);
      assert.equal(await read("x"), null);
      assert.equal(await (await rest("/x.json?ns=second")).json(), 2);
    });

    it("carries values that span many frames", async () => {
      const text = "é".repeat(3_000_000);
      await db.ref("big").set(text);
      assert.ok((await read("big")) === text);
      for (const pad of ["", "x"]) {
        const emoji = pad + "😀".repeat(600_000);
        await rest("/big.json?print=silent", "PUT", JSON.stringify(emoji));
        assert.ok((await read("big")) === emoji);
      }
    });
  });

  describe("transactions", () => {
    it("shows null first, then the stored value", async () => {
      await other.ref("x").set({ count: 7, name: "alice" });
      const seen = [];
      await db.ref("x").transaction((value) => (seen.push(value), { count: (value?.count ?? 0) + 1 }));
      assert.deepEqual(seen, [null, { count: 7, name: "alice" }]);
      assert.deepEqual(await read("x"), { count: 8 });
    });

    it("writes nothing on abort", async () => {
      await other.ref("x").set(100);
      assert.equal((await db.ref("x").transaction(() => undefined)).committed, false);
      assert.equal(await read("x"), 100);
    });

    it("loses no update between two clients", async () => {
      const both = (act) => Promise.all([db, other].map(act));
      await both((client, index) => client.ref("n").set(ServerValue.increment(2 + index)));
      const results = await both((client) => client.ref("t").transaction((value) => (value ?? 0) + 1));
      assert.deepEqual(results.map(({ snapshot }) => snapshot.val()).sort(), [1, 2]);
      assert.deepEqual(await read("/"), { n: 5, t: 2 });
    });

    it("agrees with the SDK on the hash of any value", async () => {
      const key = fc.oneof(
        fc.stringMatching(/^-?[0-9]{1,11}$/).filter((k) => !/^-0+$/.test(k)),
        fc.stringMatching(/^[a-zé_-]{1,3}$/),
      );
      const leaf = fc.oneof(
        fc.boolean(),
        fc.string({ unit: "grapheme" }),
        fc.integer(),
        fc.integer().map((n) => n / 7),
      );
      const map = (inner) => fc.dictionary(key, inner, { minKeys: 1, noNullPrototype: true });
      const property = fc.asyncProperty(fc.oneof(leaf, map(fc.oneof(leaf, map(leaf)))), async (value) => {
        await other.ref("x").set(value);
        let calls = 0;
        await db.ref("x").transaction(() => ++calls);
        assert.equal(await read("x"), 2);
      });
      await fc.assert(property, { seed: 1, numRuns: 50 });
    });
  });

  describe("queries", () => {
    const list = { a: { pos: 1 }, b: { pos: 2 }, c: { pos: 3 }, d: { pos: 4 }, e: { pos: 5 } };

    it("takes windows and limits by key and by child", async () => {
      await other.ref("list").set(list);
      const [byKey, byPos] = [db.ref("list").orderByKey(), db.ref("list").orderByChild("pos")];
      assert.deepEqual(await keys(byKey.startAt("b").endAt("d")), ["b", "c", "d"]);
      assert.deepEqual(await keys(byPos.limitToFirst(2)), ["a", "b"]);
      assert.deepEqual(await keys(byPos.limitToLast(2)), ["d", "e"]);
      assert.deepEqual(await keys(byPos.startAfter(2).endBefore(5)), ["c", "d"]);
    });

    it("orders integer keys first", async () => {
      const sorted = ["-5", "1", "01", "9", "10", "2147483647", "-a", "2147483648", "A", "a"];
      await other.ref("list").set(Object.fromEntries(sorted.map((key) => [key, true])));
      const paged = [];
      for (let page = db.ref("list").orderByKey(); paged.length < sorted.length;) {
        paged.push(...(await keys(page.limitToFirst(1))));
        page = db.ref("list").orderByKey().startAfter(paged.at(-1));
      }
      assert.deepEqual(paged, sorted);
    });

    it("answers any query as the SDK does from its own cache", async () => {
      const values = [false, true, -1, 2, 2, 2, "2", "b", { x: 1 }, { x: 0 }];
      const names = ["1", "3", "20", "a", "c", "e", "g", "i", "k", "m"];
      const data = Object.fromEntries(names.map((name, index) => [name, values[(index * 3) % values.length]]));
      await db.ref("list").set(data);
      // A client that listens to the whole node filters queries itself.
      await new Promise((resolve) => other.ref("list").on("value", resolve));
      const bound = (methods) =>
        fc.option(
          fc.tuple(
            fc.constantFrom(...methods),
            fc.constantFrom(null, true, 0, 2, "2", "c"),
            fc.constantFrom("0", "3", "b", "c", "m", "z"),
            fc.boolean(),
          ),
        );
      const limit = fc.option(fc.tuple(fc.constantFrom("limitToFirst", "limitToLast"), fc.integer({ min: 1, max: 4 })));
      const shape = fc.tuple(fc.boolean(), bound(["startAt", "startAfter"]), bound(["endAt", "endBefore"]), limit);
      const property = fc.asyncProperty(shape, async ([byKey, start, end, size]) => {
        const build = (client) => {
          let query = byKey ? client.ref("list").orderByKey() : client.ref("list").orderByValue();
          for (const [method, value, name, named] of [start, end].filter(Boolean)) {
            query = byKey ? query[method](name) : named ? query[method](value, name) : query[method](value);
          }
          return size ? query[size[0]](size[1]) : query;
        };
        assert.deepEqual(await keys(build(db)), keysOf(await build(other).once("value")));
      });
      await fc.assert(property, { seed: 1, numRuns: 300 }).finally(() => other.ref("list").off());
    });

    it("needs an index for get, but not for once", async () => {
      await other.ref("groups/g").set(list);
      await db.ref("groups/g").orderByChild("a/b").limitToFirst(1).get();
      const unindexed = db.ref("groups/g").orderByChild("pos").limitToLast(1);
      await assert.rejects(unindexed.get(), /Index not defined, add ".indexOn": "pos"/);
      assert.deepEqual(keysOf(await unindexed.once("value")), ["e"]);
    });

    it("pages through 100,000 children that are being written", async () => {
      const name = (index) => `k${String(index).padStart(6, "0")}`;
      const children = Array.from({ length: 100_000 }, (_, index) => [name(index), index]);
      await rest("/list.json?print=silent", "PUT", JSON.stringify(Object.fromEntries(children)));
      for (let index = 0; index < 100_000; index += 1000) {
        await db.ref(`list/${name(index + 1)}`).remove();
        const page = await keys(db.ref("list").orderByKey().startAfter(name(index)).limitToFirst(2));
        assert.deepEqual(page, [name(index + 2), name(index + 3)]);
      }
    });
  });

  it("tells listeners of writes above, at and below their path", async () => {
    const [whole, last] = [[], []];
    const top = db.ref("x/top").orderByKey().limitToLast(1);
    db.ref("x/y").on("value", (snapshot) => whole.push(snapshot.val()));
    top.on("value", (snapshot) => last.push(snapshot.val()));
    await db.ref("sync").get();
    await other.ref("x").set({ y: { a: 1 }, top: { a: 1, b: 2 } });
    await other.ref("x").update({ "y/a": null, "y/b/c": 2, "top/a": 5, z: 1 });
    await other.ref("x").update({ y: 3, "top/b": null });
    await other.ref("x").remove();
    await db.ref("sync").get();
    db.ref("x/y").off();
    top.off();
    assert.deepEqual(whole, [null, { a: 1 }, { b: { c: 2 } }, 3, null]);
    assert.deepEqual(last, [null, { b: 2 }, { a: 5 }, null]);
  });

  describe("REST", () => {
    it("puts, patches, gets and deletes", async () => {
      await rest("/a%20b.json", "PUT", '{"list":[1,2],"n":1}');
      await rest("/a%20b.json", "PATCH", '{"deep/er":true}');
      assert.deepEqual(await (await rest("/a%20b.json")).json(), { list: [1, 2], n: 1, deep: { er: true } });
      assert.deepEqual(await (await rest("/a%20b.json?shallow=true")).json(), { list: true, n: true, deep: true });
      assert.equal(await read("a b/n"), 1);
      await rest("/a%20b.json", "DELETE");
      assert.equal(await read("a b"), null);
    });

    it("gives a range of keys", async () => {
      await rest("/x.json", "PUT", '{"9":1,"10":2,"a":3,"b":4}');
      const range = async (query) => (await rest(`/x.json?orderBy="$key"&${query}`)).json();
      assert.deepEqual(await range('startAt="10"&limitToFirst=2'), { 10: 2, a: 3 });
      assert.deepEqual(await range('endAt="10"'), { 9: 1, 10: 2 });
      assert.match((await range("startAt=9")).error, /must be a string/);
    });

    it("writes on condition of an ETag", async () => {
      assert.equal((await rest("/x.json", "PUT", "1", { "if-match": "null_etag" })).status, 200);
      const stale = await rest("/x.json", "PUT", "2", { "if-match": "null_etag" });
      assert.deepEqual([stale.status, await stale.json()], [412, 1]);
      await rest("/x.json", "PUT", "3", { "if-match": stale.headers.get("etag") });
      assert.equal(await read("x"), 3);
    });
  });

  describe("refusals", () => {
    const cases = [
      ["a forbidden character", { ok: 1, "a.b": 1 }, /INVALID_KEY/],
      ["a key of 769 bytes", { ok: 1, ["k".repeat(769)]: 1 }, /768 bytes/],
      ["a depth of 33", { ok: 1, [Array(32).fill("k").join("/")]: { k: 1 } }, /32 keys deep/],
      ["a path and its ancestor", { ok: 1, "a/b": 1, a: 1 }, /above or below/],
      ["a string over 10 MiB", { ok: 1, a: "x".repeat(10 * 2 ** 20 + 1) }, /10 MiB/],
    ];
    for (const [what, update, message] of cases) {
      it(`keeps nothing of an update with ${what}`, async () => {
        const response = await rest("/.json", "PATCH", JSON.stringify(update));
        assert.equal(response.status, 400);
        assert.match((await response.json()).error, message);
        assert.equal(await read("/"), null);
      });
    }

    it("refuses a write of more than 16 MB from the SDK", async () => {
      const half = "x".repeat(8.1 * 2 ** 20);
      await assert.rejects(db.ref("x").set({ a: half, b: half }), { code: "WRITE_TOO_BIG" });
    });

    it("names what it does not implement", async () => {
      await assert.rejects(db.ref("x").onDisconnect().set(1), /does not implement onDisconnect/);
      await assert.rejects(db.ref("x").setWithPriority(1, 1), /does not implement priorities/);
      assert.equal((await rest('/x.json?orderBy="a"')).status, 501);
      assert.match((await (await rest("/x.json", "PUT", "{oops")).json()).error, /not JSON/);
    });
  });
});
