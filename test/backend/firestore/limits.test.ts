import assert from "node:assert/strict";
import { FieldValue } from "@google-cloud/firestore";
import { status } from "@grpc/grpc-js";
import { useFirestore } from "./fixture";

describe("stand-in Firestore: limits", () => {
  const fieldOverrides = [
    { collectionGroup: "exempt", fieldPath: "m", indexes: [] },
    { collectionGroup: "unindexed", fieldPath: "*", indexes: [] },
  ];
  const t = useFirestore({ indexes: { fieldOverrides } });
  const set = (path, data = {}) => t.db.doc(path).set(data);
  const refused = (write, message) => assert.rejects(write, { code: status.INVALID_ARGUMENT, message });
  const map = (size, value) => Object.fromEntries(Array.from({ length: size }, (_, i) => [`k${i}`, value]));

  it("limits ids and names", async () => {
    await set(`c/${"é".repeat(750)}`);
    await refused(set(`c/${"é".repeat(750)}x`), /longer than 1500 bytes/);
    await refused(set("c/__x__"), /reserved/);
    await refused(set("__x__/a"), /reserved/);
    await refused(t.db.doc("c/..").get(), /invalid/);
    await refused(set(Array(6).fill("x".repeat(1100)).join("/")), /6 KiB/);
    await set(Array(200).fill("x").join("/"));
    await refused(set(Array(202).fill("x").join("/")), /100 deep/);
  });

  it("holds a document of exactly 1 MiB and no more", async () => {
    // The name is 2 + 2 + 16, the field's name 2, the string's end 1, and every document has 32 more.
    const text = "x".repeat(2 ** 20 - 55);
    await set("c/a", { s: text });
    await refused(set("c/a", { s: `${text}x` }), /1048577 bytes/);
    await refused(t.db.doc("c/a").update({ n: FieldValue.increment(1) }), /1048586 bytes/);
  });

  it("limits depth, nested arrays and field names", async () => {
    const nest = (depth, leaf) => (depth === 0 ? leaf : { a: nest(depth - 1, leaf) });
    await set("c/a", nest(20, 1));
    await refused(set("c/a", nest(20, [1])), /20 levels/);
    await set("c/a", { a: [{ b: [1] }], v: FieldValue.vector([1]) });
    await refused(set("c/a", { a: [[1]] }), /array/);
    await refused(set("c/a", { a: [{ __b__: 1 }] }), /reserved/);
    await refused(set("c/a", { a: [{ ["x".repeat(1501)]: 1 }] }), /1500 bytes/);
  });

  it("limits a request by its size, not by its number of writes", async () => {
    const commit = (count, data) =>
      Object.keys(map(count))
        .reduce((batch, id) => batch.set(t.db.doc(`c/${id}`), data), t.db.batch())
        .commit();
    await commit(501, {});
    await commit(10, { s: "x".repeat(1e6) });
    await refused(commit(11, { s: "x".repeat(1e6) }), /payload size/);
  });

  it("allows 500 transforms of a document in a commit", async () => {
    const doc = t.db.doc("c/a");
    const batch = () => t.db.batch().set(doc, map(500, FieldValue.increment(1)));
    await batch().commit();
    await refused(
      batch()
        .update(doc, { more: FieldValue.increment(1) })
        .commit(),
      /500 field transforms/,
    );
  });

  it("allows 40,000 index entries, and does not count exempt fields", async () => {
    await set("c/a", { m: map(19_999, 1) });
    const m = map(20_000, 1);
    await refused(set("c/a", { m }), /too many index entries/);
    await refused(set("exempt/a", { other: [...Array(40_000).keys()] }), /too many index entries/);
    await set("exempt/a", { m });
    await set("c/a/unindexed/a", { m });
  });
});
