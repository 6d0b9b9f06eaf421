import assert from "node:assert/strict";
import { status } from "@grpc/grpc-js";
import { useFirestore } from "./fixture";

describe("stand-in Firestore: the meter and faults", () => {
  const t = useFirestore();

  it("bills as Firestore does", async () => {
    const [a, b, none] = ["c/a", "c/b", "c/none"].map((path) => t.db.doc(path));
    await t.db.batch().set(a, {}).set(b, {}).delete(none).commit();
    await a.set({});
    assert.deepEqual(t.bill(), { reads: 0, writes: 3, deletes: 1 });
    for (const [read, reads] of [
      [() => t.db.getAll(a, none), 2],
      [() => t.db.collection("empty").get(), 1],
      [() => t.db.collection("c").offset(1).get(), 2],
      [() => t.db.collection("c").count().get(), 1],
    ]) {
      await read();
      assert.deepEqual(t.bill(), { reads, writes: 0, deletes: 0 });
    }
  });

  it("counts each request, and its bytes both ways", async () => {
    const doc = t.db.doc("c/a");
    await doc.set({ s: "x".repeat(10_000) });
    await t.db.runTransaction((tx) => tx.get(doc));
    const { ops, bytes } = t.meter.snapshot().firestore;
    assert.deepEqual(ops, { commit: 2, batchGetDocuments: 1 });
    assert.ok(bytes > 20_000 && bytes < 21_000);
  });

  it("fails the requests that a rule names, and applies none of them", async () => {
    t.faults.add({ action: "fail", store: "firestore", database: "(default)", write: true, path: "/c/" });
    t.faults.add({ action: "fail", op: "runQuery", path: "/d", code: "FAILED_PRECONDITION" });
    await assert.rejects(t.db.doc("c/a").set({}), { code: status.PERMISSION_DENIED });
    await t.db.doc("d/a").set({});
    await assert.rejects(t.db.collection("d").get(), { code: status.FAILED_PRECONDITION });
    assert.equal((await t.db.collection("c").get()).size, 0);
  });

  it("shows an outage as UNAVAILABLE, which the SDK retries", async () => {
    t.faults.add({ action: "down", store: "firestore", times: 1 });
    await t.db.doc("c/a").create({});
    assert.deepEqual(t.meter.snapshot().firestore.ops, { commit: 2 });
  });

  it("lands a held write late", async () => {
    t.faults.add({ action: "hold", write: true, times: 1 });
    const late = t.db.doc("c/a").set({ v: "late" });
    await t.faults.held();
    await t.db.doc("c/a").set({ v: "early" });
    t.faults.release();
    await late;
    assert.equal((await t.db.doc("c/a").get()).get("v"), "late");
  });
});
