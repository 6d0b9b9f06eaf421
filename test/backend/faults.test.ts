import assert from "node:assert/strict";
import { useTwoApps } from "./use-two-apps";

describe("stand-in faults and meter", () => {
  let backend, db, other;
  const read = async (path) => (await other.ref(path).get()).val();

  useTwoApps({}, (started) => ({ backend, db, other } = started));

  it("counts calls, reads, writes, deletes and bytes", async () => {
    await db.ref().update({ a: "x".repeat(1000), b: 2, c: null });
    await db.ref("a").get();
    await db.ref("a").once("value");
    const { bytes, ...counts } = backend.meter.snapshot().realtime;
    assert.deepEqual(counts, { calls: 3, reads: 2, writes: 2, deletes: 1, ops: { update: 1, get: 1, listen: 1 } });
    assert.ok(bytes > 3000 && bytes < 4000, `${bytes} bytes`);
  });

  it("counts round trips in sequence, not requests side by side", async () => {
    await Promise.all([db.ref("a").get(), read("a")]);
    backend.meter.lockStep();
    await Promise.all([db.ref("a").get(), db.ref("b").get(), read("c")]);
    await db.ref("a").set(1);
    assert.equal(backend.meter.snapshot().waves, 2);
  });

  it("fails only the requests that a rule names", async () => {
    backend.faults.add({ action: "fail", write: true, path: "/a", skip: 1, times: 1 });
    await db.ref("a").set(1);
    await db.ref("b").set(1);
    await assert.rejects(db.ref().update({ a: 2, b: 2 }), { code: "UNAVAILABLE" });
    assert.deepEqual(await read("/"), { a: 1, b: 1 });
    await db.ref("a").set(3);
  });

  it("lands a held write late, and keeps its connection's order", async () => {
    backend.faults.add({ action: "hold", write: true, times: 1 });
    const writes = [db.ref().update({ a: "late", b: "first" }), db.ref("b").set("second")];
    await backend.faults.held();
    await other.ref("a").set("meanwhile");
    assert.deepEqual(await read("/"), { a: "meanwhile" });
    backend.faults.release();
    await Promise.all(writes);
    assert.deepEqual(await read("/"), { a: "late", b: "second" });
  });

  it("cuts clients off while down, and they send their writes again", async () => {
    const connected = db.ref(".info/connected");
    await db.ref("a").get();
    backend.faults.down("realtime");
    const write = db.ref("a").set(1);
    await new Promise((resolve) => connected.on("value", (state) => state.val() || resolve()));
    connected.off();
    assert.equal((await fetch(`http://${backend.env.FIREBASE_DATABASE_EMULATOR_HOST}/a.json`)).status, 503);
    backend.faults.up("realtime");
    await write;
    assert.equal(backend.meter.snapshot().realtime.writes, 1);
    assert.equal(await read("a"), 1);
  });
});
