import assert from "node:assert/strict";
import { FieldPath, FieldValue, GeoPoint, Timestamp } from "@google-cloud/firestore";
import { status } from "@grpc/grpc-js";
import { PROJECT, useFirestore } from "./fixture";

describe("stand-in Firestore: writes", () => {
  const t = useFirestore();
  const read = async (path) => (await t.db.doc(path).get()).data();
  const micros = (time) => time.seconds * 1e6 + time.nanoseconds / 1000;

  describe("as recorded in production", () => {
    it("deletes a missing document without complaint", async () => {
      await t.db.doc("c/none").delete();
      assert.deepEqual(t.changes, []);
    });

    it("refuses to update a missing document", async () => {
      await assert.rejects(t.db.doc("c/none").update({ a: 1 }), {
        message: `5 NOT_FOUND: No document to update: projects/${PROJECT}/databases/(default)/documents/c/none`,
      });
    });

    it("increments a missing field from 0", async () => {
      await t.db.doc("c/a").set({ other: 1 });
      for (const [by, count] of [
        [5, 5],
        [3, 8],
        [-2, 6],
      ]) {
        await t.db.doc("c/a").update({ count: FieldValue.increment(by) });
        assert.deepEqual(await read("c/a"), { other: 1, count });
      }
    });

    it("removes a deleted field", async () => {
      await t.db.doc("c/a").set({ keep: 1, remove: 2 });
      await t.db.doc("c/a").update({ remove: FieldValue.delete() });
      assert.deepEqual(await read("c/a"), { keep: 1 });
    });

    it("keeps bytes and points", async () => {
      const data = { payload: Buffer.from([1, 2, 3, 4]), loc: new GeoPoint(37.7749, -122.4194) };
      await t.db.doc("c/a").set(data);
      assert.deepEqual(await read("c/a"), data);
    });

    it("takes a dotted key of an update as a path", async () => {
      await t.db.doc("c/a").set({ a: { b: 1, c: 3 }, top: 1 });
      await t.db.doc("c/a").update({ "a.b": 2 });
      assert.deepEqual(await read("c/a"), { a: { b: 2, c: 3 }, top: 1 });
    });

    it("applies all of a batch or none of it", async () => {
      const [fresh, edited, gone] = ["c/fresh", "c/edited", "c/gone"].map((path) => t.db.doc(path));
      await t.db.batch().set(edited, { v: 1 }).set(gone, { v: 1 }).commit();
      const batch = () => t.db.batch().set(fresh, { v: 1 }).update(edited, { v: 2 }).delete(gone);
      const state = async () => (await t.db.getAll(fresh, edited, gone)).map((doc) => doc.get("v"));

      await assert.rejects(batch().update(t.db.doc("c/none"), { v: 1 }).commit(), { code: status.NOT_FOUND });
      assert.deepEqual(await state(), [undefined, 1, 1]);
      assert.equal(t.changes.length, 2);
      await batch().commit();
      assert.deepEqual(await state(), [1, 2, undefined]);
    });
  });

  it("merges deeply, with any character in a key", async () => {
    const doc = t.db.doc("c/a");
    await doc.set({ m: { old: 1, "a.b": 1 }, n: 5, constructor: 1 });
    await doc.set({ m: { "`\\ é\n": 2, "1": 3 }, n: { toString: 1 }, x: { y: FieldValue.delete() } }, { merge: true });
    await doc.update(new FieldPath("m", "a.b"), FieldValue.delete());
    assert.deepEqual(await read("c/a"), { m: { old: 1, "`\\ é\n": 2, "1": 3 }, n: { toString: 1 }, constructor: 1 });
    await doc.set({ m: {} }, { merge: true });
    assert.deepEqual((await read("c/a")).m, {});
  });

  it("adds integers exactly up to the ends of their range, and anything else as doubles", async () => {
    const doc = t.connect({ useBigInt: true }).doc("c/a");
    await doc.set({ big: 2n ** 60n, top: 2n ** 63n - 2n, bottom: -(2n ** 63n), mixed: 1n, half: 0.5, text: "x" });
    const by = { big: 1, top: 5, bottom: -1, mixed: 0.5, half: 0.5, text: 7 };
    await doc.update(Object.fromEntries(Object.entries(by).map(([name, n]) => [name, FieldValue.increment(n)])));
    assert.deepEqual((await doc.get()).data(), {
      big: 2n ** 60n + 1n,
      top: 2n ** 63n - 1n,
      bottom: -(2n ** 63n),
      mixed: 1.5,
      half: 1,
      text: 7n,
    });
  });

  it("unites and removes array elements, and stamps the time in milliseconds", async () => {
    const doc = t.db.doc("c/a");
    await doc.set({ more: [1, { a: 1 }], less: [1, 2, 1, NaN], text: "x" });
    const { writeTime } = await doc.update({
      more: FieldValue.arrayUnion({ a: 1 }, 2, 2),
      less: FieldValue.arrayRemove(1, NaN),
      text: FieldValue.arrayRemove(1),
      at: FieldValue.serverTimestamp(),
    });
    const at = new Timestamp(writeTime.seconds, writeTime.nanoseconds - (writeTime.nanoseconds % 1e6));
    assert.deepEqual(await read("c/a"), { more: [1, { a: 1 }, 2], less: [2], text: [], at });
  });

  it("gives rising times, and keeps them on a write that changes nothing", async () => {
    const doc = t.db.doc("c/a");
    const missing = await doc.get();
    const first = await doc.set({ a: NaN, b: { c: 1, d: 2 } });
    const same = await doc.set({ b: { d: 2, c: 1 }, a: NaN });
    assert.deepEqual(same.writeTime, first.writeTime);
    assert.equal(t.changes.length, 1);

    const second = await doc.update({ a: 1 });
    const updated = await doc.get();
    assert.deepEqual([updated.createTime, updated.updateTime], [first.writeTime, second.writeTime]);
    const deleted = await doc.delete();
    await doc.set({});
    const times = [missing.readTime, first.writeTime, second.writeTime, updated.readTime, deleted.writeTime];
    times.push((await doc.get()).createTime);
    times.map(micros).forEach((time, i, all) => assert.ok(Number.isInteger(time) && (i === 0 || time > all[i - 1])));
  });

  it("checks preconditions", async () => {
    const doc = t.db.doc("c/a");
    const stale = { lastUpdateTime: (await doc.create({ v: 1 })).writeTime };
    await assert.rejects(doc.create({ v: 1 }), { code: status.ALREADY_EXISTS });
    const fresh = { lastUpdateTime: (await doc.update({ v: 2 }, stale)).writeTime };
    await assert.rejects(doc.update({ v: 3 }, stale), { code: status.FAILED_PRECONDITION });
    await assert.rejects(doc.delete(stale), { code: status.FAILED_PRECONDITION });
    await doc.delete(fresh);
    await assert.rejects(doc.delete(fresh), { code: status.FAILED_PRECONDITION });
    await assert.rejects(doc.delete({ exists: true }), { code: status.NOT_FOUND });
  });

  it("makes one change of several writes to a document", async () => {
    const doc = t.db.doc("c/a");
    await t.db
      .batch()
      .set(doc, { n: 1 })
      .update(doc, { n: FieldValue.increment(2) })
      .commit();
    assert.deepEqual(
      t.changes.map(({ before, after }) => [before, after.fields]),
      [[undefined, { n: { integerValue: "3" } }]],
    );
  });

  it("lets each write of a BulkWriter fail by itself", async () => {
    const writer = t.db.bulkWriter();
    const writes = Promise.allSettled([
      writer.update(t.db.doc("c/none"), { v: 1 }),
      writer.set(t.db.doc("c/a"), { v: 1 }),
    ]);
    await writer.close();
    assert.deepEqual(
      (await writes).map((write) => write.reason?.code),
      [status.NOT_FOUND, undefined],
    );
    assert.deepEqual(await read("c/a"), { v: 1 });
  });

  it("keeps databases apart", async () => {
    await t.connect({ databaseId: "other" }).doc("c/a").set({ v: 1 });
    assert.equal(await read("c/a"), undefined);
    assert.deepEqual(
      t.changes.map(({ project, database, path }) => [project, database, path]),
      [[PROJECT, "other", "c/a"]],
    );
  });
});
