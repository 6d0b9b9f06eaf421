import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { mock } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { inspect, promisify } from "node:util";
import fc from "fast-check";
import { getApps } from "firebase-admin/app";
import { allPages } from "../../../functions/src/stores/conformance/trial";
import { AdminClient } from "../../../functions/src/stores/realtime/admin-client";
import { AdminLink } from "../../../functions/src/stores/realtime/admin-link";
import { realtimeDialect } from "../../../functions/src/stores/realtime/dialect";
import { restFault } from "../../../functions/src/stores/realtime/faults";
import { MemoryRealtime } from "../../../functions/src/stores/realtime/memory";
import { TreeStore } from "../../../functions/src/stores/realtime/tree-store";
import { toValue } from "../../../functions/src/values/to-value";
import { withSilentRelay } from "../silent-relay";
import { useBackend } from "./use-backend";

const copy = (path, value) => ({ type: "copy", target: { path }, value });
const commit = (store, ...operations) => store.commit([{ record: "r", operations }]);
const valueAt = async (store, path) => (await store.read([path]))[0]?.value;
const numbered = (count, value) => Object.fromEntries(Array.from({ length: count }, (_, at) => [`k${at}`, value]));

describe("Realtime Database through the Admin SDK", () => {
  const world = useBackend();
  const impatient = () => world.keep(new TreeStore(new AdminClient({}, 500), { index: "_index" }));

  it("shows no read a held transaction's guess, and lets our own update pass without aborting it", async () => {
    const store = world.open();
    const { faults } = world.backend;
    faults.add({ action: "hold", op: "transaction", times: 1 });
    const swapped = store.swapEntry("r", "e", undefined, { text: "guess" });
    await faults.held();
    assert.equal((await store.readLedgers(["r"]))[0].entries.size, 0);
    await commit(store, { type: "entry", key: "e", cell: undefined });
    faults.release();
    assert.equal(await swapped, true);
  });

  it("fails a hung read by name, and reads again on a fresh socket", async () => {
    const store = impatient();
    await world.rest("PUT", "a", 1);
    world.backend.faults.add({ action: "hold", op: "get", times: 1 });
    await assert.rejects(store.read(["a"]), { code: "unreachable", message: /demo-fireplaces-default-rtdb/ });
    assert.equal(await valueAt(world.open(), "a"), 1);
    world.backend.faults.add({ action: "hold", op: "shallow" });
    await assert.rejects(store.scan([null, "x"], undefined, 1), { code: "unreachable" });
  });

  it("writes on fresh sockets too, once a read has found its own silent", () =>
    withSilentRelay("FIREBASE_DATABASE_EMULATOR_HOST", async (silence) => {
      const store = world.keep(new TreeStore(new AdminClient({}, 2000), { index: "_index" }));
      await Promise.all([commit(store, copy("a", 1)), store.swapEntry("r", "e", undefined, { text: "x" })]);
      await store.read(["a"]);
      silence();
      await assert.rejects(store.read(["a"]), { code: "unreachable" });
      await commit(store, copy("a", 2));
      assert.equal(await store.swapEntry("r", "e", { text: "x" }, undefined), true);
      assert.equal(await valueAt(store, "a"), 2);
    }));

  it("does not count against a read the time that it waits behind others", async () => {
    const link = new AdminLink("http://127.0.0.1", true);
    const patience = { ms: 300, error: () => new Error("silent") };
    let queue = Promise.resolve();
    const answered = Array.from({ length: 8 }, () => link.call(() => (queue = queue.then(() => sleep(100))), patience));
    const lost = link.call(() => new Promise(() => undefined), patience);
    await Promise.all([...answered, assert.rejects(lost, /silent/)]);
    await link.close();
  });

  it("reads in small pages one that does not arrive in time", async () => {
    const client = world.keep(new AdminClient({}, 1000));
    await world.rest("PUT", "t", numbered(100, 1));
    for (const range of [{ limit: 45 }, { from: "k2", to: "k7", limit: 500 }]) {
      const whole = await client.children("t", range);
      world.backend.faults.add({ action: "hold", op: "get", times: 1 });
      assert.deepEqual(await client.children("t", range), whole);
      await world.backend.faults.held();
    }
  });

  it("gives the same page over REST as over the socket, whatever the keys and arrays", async () => {
    const client = world.keep(new AdminClient({}));
    const key = fc.oneof(fc.nat(6).map(String), fc.constantFrom("-1", "01", "a", "a,b", 'q"', "a b&c=+%", "é", "😀"));
    const { node } = fc.letrec((tie) => ({
      node: fc.dictionary(key, fc.oneof({ maxDepth: 2 }, fc.constantFrom(0, false, "", "null"), tie("node"))),
    }));
    const bound = fc.option(key, { nil: undefined });
    let children = 0;
    const agree = async (tree, from, to) => {
      await world.rest("PUT", "t", tree);
      const expected = await client.children("t", { from, to, limit: 30 });
      const found = await client.children("t", { from, to, limit: 30, bulk: true });
      assert.deepEqual(found, expected);
      assert.equal(JSON.stringify(found), JSON.stringify(expected));
      children += found.length;
    };
    const fetched = mock.method(globalThis, "fetch");
    await fc.assert(fc.asyncProperty(node, bound, bound, agree), { seed: 1, numRuns: 100 }).finally(() => {
      fetched.mock.restore();
    });
    assert.equal(fetched.mock.calls.filter((call) => String(call.arguments[0]).includes("orderBy")).length, 100);
    assert.ok(children > 100);
  });

  it("reads from the socket a range that REST fails to give", async () => {
    const client = world.keep(new AdminClient({}));
    await world.rest("PUT", "t", numbered(100, 1));
    const fetched = mock.method(globalThis, "fetch");
    try {
      for (const status of [400, 429, 503]) {
        fetched.mock.mockImplementation(async () => new Response("{}", { status }));
        assert.equal((await client.children("t", { limit: 45, bulk: true })).length, 45);
      }
      assert.equal(fetched.mock.callCount(), 3);
    } finally {
      fetched.mock.restore();
    }
  });

  it("reads from a fresh socket a range that REST is silent about", async () => {
    await world.rest("PUT", "t", numbered(100, 1));
    await withSilentRelay("FIREBASE_DATABASE_EMULATOR_HOST", async (silence) => {
      const client = world.keep(new AdminClient({}, 2000));
      const range = { limit: 45, bulk: true };
      const [expected] = await Promise.all([client.children("t", range), client.get("t")]);
      await sleep(100);
      silence();
      assert.deepEqual(await client.children("t", range), expected);
    });
  });

  it("lets a listing of keys outlast a range that has run out of time beside it", async () => {
    const client = world.keep(new AdminClient({}, 1000));
    const { faults } = world.backend;
    await world.rest("PUT", "t", numbered(100, 1));
    faults.add({ action: "hold", op: "get", times: 1 });
    faults.add({ action: "hold", op: "shallow", times: 1 });
    const [page, keys] = [client.children("t", { limit: 45, bulk: true }), client.keys("t")];
    assert.equal((await page).length, 45);
    faults.release();
    assert.equal((await keys).length, 100);
  });

  it("names the remedy for an instance that does not exist", () => {
    assert.match(restFault(404, "", "shard").message, /no Realtime Database shard.*realtime\(/);
  });

  it("keeps a write pending through an outage, and lands it afterwards", async () => {
    const store = impatient();
    world.backend.faults.down("realtime");
    let settled = false;
    const write = commit(store, copy("a", 1)).finally(() => (settled = true));
    await assert.rejects(store.read(["a"]), { code: "unreachable" });
    assert.equal(settled, false);
    world.backend.faults.up("realtime");
    await write;
    assert.equal(await world.rest("GET", "a"), 1);
  });

  it("tells refusals from passing faults, and quotes no value", async () => {
    const store = world.open();
    const cases = {
      too_many_triggers: "write-refused",
      trigger_payload_too_large: "write-refused",
      write_too_big: "write-refused",
      permission_denied: "permission-denied",
      unavailable: "store-failed",
    };
    const failsAs = (expected) => (error) => error.code === expected && !inspect(error).includes("s3cret");
    for (const [code, expected] of Object.entries(cases)) {
      world.backend.faults.add({ action: "fail", write: true, times: 2, code });
      await assert.rejects(commit(store, copy("a", "s3cret")), failsAs(expected));
      await assert.rejects(store.swapEntry("r", "e", undefined, { text: "s3cret" }), failsAs(expected));
    }
    await assert.rejects(commit(store, copy("a", { "s3cret.": 1 })), failsAs("write-refused"));
    await assert.rejects(commit(store, copy("a", "x".repeat(9e6)), copy("b", "x".repeat(9e6))), /16 MB/);
    assert.equal(await world.rest("GET", ""), null);
  });

  it("keeps a second instance apart", async () => {
    await commit(world.open({ instance: "demo-second", region: "europe-west1" }), copy("a", 2));
    assert.equal(await valueAt(world.open(), "a"), undefined);
    assert.equal(await valueAt(world.open({ url: "https://demo-second.firebaseio.com" }), "a"), 2);
    assert.equal(await world.rest("GET", "a", undefined, "demo-second"), 2);
  });

  it("connects on first use, shares its sockets between scopes, and fails what is pending when closed", async () => {
    const before = getApps().length;
    const stores = [world.open(), world.open({}, "other")];
    assert.equal(getApps().length, before);
    await Promise.all(stores.map((store) => store.read(["a"])));
    assert.equal(getApps().length, before + 1);
    world.backend.faults.add({ action: "hold", write: true });
    const pending = assert.rejects(commit(stores[0], copy("a", 1)), { code: "closed" });
    await world.backend.faults.held();
    await Promise.all([...stores.map((store) => store.close()), pending]);
    assert.equal(getApps().length, before);
  });

  it("sends many reads side by side", async () => {
    const store = world.open();
    world.backend.faults.add({ action: "hold", op: "get" });
    const reads = Promise.all([
      store.read(Object.keys(numbered(200, 1))),
      store.readLedgers(["r"]),
      store.readRows("s", { limit: 1 }),
    ]);
    await world.backend.faults.held(202);
    world.backend.faults.clear();
    assert.equal((await reads)[0].length, 200);
  });

  it("downloads only what a pattern matches, and lists a parent once", async () => {
    const store = world.open();
    await world.rest("PUT", "u", numbered(40, { photo: "x".repeat(100_000), posts: { p: 1 }, name: "n" }));
    for (const pattern of [
      ["u", null, "name"],
      ["u", null, "posts", null],
    ]) {
      world.backend.meter.reset();
      assert.equal((await allPages((after) => store.scan(pattern, after, 7))).length, 40);
      const { bytes, ops } = world.backend.meter.snapshot().realtime;
      assert.ok(bytes < 100_000);
      assert.equal(ops.shallow, 1);
    }
  });

  it("reads records whose keys trip the SDK", async () => {
    const store = world.open();
    const text = '{"a":{"__proto__":{"x":1},"constructor":2},"b":{"hasOwnProperty":3},"c":4}';
    await world.rest("PUT", "t", text);
    const records = await allPages((after) => store.scan(["t", null], after, 2));
    assert.deepEqual(
      records.map(({ snapshot }) => snapshot.value),
      Object.values(JSON.parse(text)),
    );
    assert.deepEqual(await valueAt(store, "t/a"), JSON.parse(text).a);
    await assert.rejects(store.removeIf("t/b", records[1].snapshot), /hasOwnProperty/);
  });

  it("keeps a cell of several megabytes", async () => {
    const store = world.open();
    const cell = { text: "é😀x".repeat(500_000) };
    await commit(store, { type: "entry", key: "e", cell });
    assert.ok((await store.readLedgers(["r"]))[0].entries.get("e").text === cell.text);
  });

  it("sends a long update of a sync over REST, unless a proxy is set, and any other over the socket", async () => {
    const store = world.open();
    const { fetch } = globalThis;
    const environment = { ...process.env };
    const usesRest = async (inRun) => {
      let used = false;
      globalThis.fetch = (...args) => ((used = true), fetch(...args));
      await store.commit([{ record: "r", operations: [copy("long", "x".repeat(20_000))], inRun }]);
      return used;
    };
    try {
      for (const name of Object.keys(environment)) if (/^https?_proxy$/i.test(name)) delete process.env[name];
      assert.deepEqual([await usesRest(true), await usesRest(false)], [true, false]);
      // The socket is open already, so nothing connects to this.
      process.env.HTTPS_PROXY = `http://${process.env.FIREBASE_DATABASE_EMULATOR_HOST}`;
      assert.equal(await usesRest(true), false);
    } finally {
      globalThis.fetch = fetch;
      delete process.env.HTTPS_PROXY;
      Object.assign(process.env, environment);
    }
  });

  it("knows a refusal over REST by its words, whatever the status", () => {
    const body = '{"error":"This request would cause too many functions to be triggered."}';
    assert.match(restFault(412, body, "db").message, /TOO_MANY_TRIGGERS/);
    assert.equal(restFault(412, body, "db").code, "write-refused");
  });

  it("keeps an emoji whole where the SDK would cut a message into frames", async () => {
    const store = world.open();
    // Three UTF-16 units, so that some frame ends inside a pair wherever the text starts.
    const text = "😀%".repeat(30_000);
    await commit(store, copy("a", text), { type: "entry", key: "e", cell: { text, amounts: { n: 1 } } });
    assert.ok((await valueAt(store, "a")) === text);
    assert.equal(await store.swapEntry("r", "e", { text, amounts: { n: 1 } }, { text: `${text}\ud800` }), true);
    assert.ok((await store.readLedgers(["r"]))[0].entries.get("e").text === `${text}\ud800`);
    world.backend.faults.add({ action: "fail", write: true, code: "permission_denied" });
    await assert.rejects(commit(store, copy("a", text)), { code: "permission-denied" });
  });

  it("agrees with the twin, and with fit, on random writes", async () => {
    const key = fc.constantFrom("0", "1", "2", "5", "-1", "01", "a", "B", "é %", "constructor", "length");
    const { value } = fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 3 },
        fc.constantFrom(null, -0, 1.5, 1e21, "", "s", false),
        fc.array(tie("value"), { maxLength: 4 }),
        fc.dictionary(key, tie("value"), { maxKeys: 4 }),
      ),
    }));
    const path = fc.array(key, { minLength: 1, maxLength: 3 }).map((keys) => ["t", ...keys].join("/"));
    const stores = [world.open(), new MemoryRealtime().open({ index: "_index" })];
    const agree = async (call) => assert.deepEqual(...(await Promise.all(stores.map(call))));
    for (const [at, writes] of fc
      .sample(fc.array(fc.tuple(path, value), { minLength: 1, maxLength: 3 }), { seed: 4, numRuns: 300 })
      .entries()) {
      const copies = writes.map(([path, value]) => copy(path, realtimeDialect.fit(value, { path })));
      await agree((store) => commit(store, ...copies).catch((error) => error.code));
      await agree((store) => valueAt(store, "t"));
      if (copies.length === 1) assert.deepEqual(toValue(await valueAt(stores[0], writes[0][0])), copies[0].value);
      if (at % 30 === 0) await agree((store) => allPages((after) => store.scan(["t", null, null], after, 3)));
    }
  });

  it("loads no SDK until it is used, and lets the process end once closed", async () => {
    const script = `
      const { realtime } = require("./functions/src/stores/realtime/realtime");
      const store = realtime().open({ index: "_index" });
      const loaded = () => Object.keys(require.cache).some((file) => /node_modules.@?firebase/.test(file));
      const early = loaded();
      Promise.all([
        store.read(["a"]),
        store.scan([null, "x"], undefined, 1),
        store.swapEntry("r", "e", undefined, { text: "x" }),
        store.commit([{ record: "r", operations: [{ type: "copy", target: { path: "a" }, value: 1 }] }]),
      ]).then(() => store.close()).then(() => console.log(JSON.stringify([early, loaded()])));`;
    const { stdout } = await promisify(execFile)(process.execPath, ["-r", "tsx/cjs", "-e", script], {
      timeout: 25_000,
    });
    assert.deepEqual(JSON.parse(stdout), [false, true]);
  });
});
