import assert from "node:assert/strict";
import { AggregateField, FieldPath, FieldValue, Filter, GeoPoint, Timestamp } from "@google-cloud/firestore";
import { status } from "@grpc/grpc-js";
import { Database, makeDoc } from "./database";
import { useFirestore } from "./fixture";
import { Query } from "./query";

const NAME = FieldPath.documentId();
const backwards = (queryScope) => ({
  collectionGroup: "c",
  queryScope,
  fields: [{ fieldPath: "__name__", order: "DESCENDING" }],
});

describe("stand-in Firestore: queries", () => {
  const t = useFirestore({ indexes: { indexes: [backwards("COLLECTION"), backwards("COLLECTION_GROUP")] } });
  const ids = async (query) => (await query.get()).docs.map((doc) => doc.id);
  const paths = async (query) => (await query.get()).docs.map((doc) => doc.ref.path);
  const seed = (docs) =>
    Object.entries(docs)
      .reduce((batch, [path, data]) => batch.set(t.db.doc(path), data), t.db.batch())
      .commit();
  const seedEmpty = (list) => seed(Object.fromEntries(list.map((path) => [path, {}])));

  it("starts after a value, as recorded in production, and honours the other cursors", async () => {
    await seed(Object.fromEntries([1, 2, 3, 4, 5].map((pos) => [`c/pos-${pos}`, { pos }])));
    const query = t.db.collection("c").orderBy("pos");
    assert.deepEqual(await ids(query.startAfter(3)), ["pos-4", "pos-5"]);
    assert.deepEqual(await ids(query.startAt(3).endBefore(5)), ["pos-3", "pos-4"]);
    assert.deepEqual(await ids(query.endAt(3).limitToLast(2)), ["pos-2", "pos-3"]);
    assert.deepEqual(await ids(query.offset(1).limit(2)), ["pos-2", "pos-3"]);
  });

  it("orders values by type and then by value, and leaves out documents without the field", async () => {
    const values = [
      null,
      false,
      true,
      NaN,
      -Infinity,
      0.5,
      2 ** 53,
      2n ** 53n + 1n,
      new Timestamp(-1, 0),
      new Timestamp(0, 1000),
      "",
      "\uffff",
      "😀",
      Buffer.from([0]),
      t.db.doc("a/a/a/a"),
      t.db.doc("a/a-"),
      new GeoPoint(0, 1),
      [],
      [1],
      [1, 0],
      [2],
      FieldValue.vector([9]),
      FieldValue.vector([1, 1]),
      {},
      { a: 2 },
      { b: 1 },
    ];
    const wanted = values.map((_, i) => `d${99 - i}`);
    await seed({ "c/without": {}, ...Object.fromEntries(values.map((v, i) => [`c/${wanted[i]}`, { v }])) });
    assert.deepEqual(await ids(t.db.collection("c").orderBy("v")), wanted);
    assert.deepEqual(await ids(t.db.collection("c").orderBy("v", "desc").limit(3)), wanted.toReversed().slice(0, 3));
  });

  it("filters", async () => {
    await seed({
      "c/a": { v: 2, tags: ["x"] },
      "c/b": { v: 1, tags: ["y"] },
      "c/n": { v: null },
      "c/s": { v: "1" },
      "c/z": {},
    });
    for (const [filter, wanted] of [
      [Filter.where("v", "==", 1), "b"],
      [Filter.where("v", "==", null), "n"],
      [Filter.where("v", ">=", 1), "ba"],
      [Filter.where("v", "<", 2), "b"],
      [Filter.where("v", "!=", 1), "as"],
      [Filter.where("v", "!=", null), "bas"],
      [Filter.where("v", "in", [1, "1"]), "bs"],
      [Filter.where("v", "not-in", [2]), "bs"],
      [Filter.where("tags", "array-contains", "y"), "b"],
      [Filter.where("tags", "array-contains-any", ["x", "y"]), "ab"],
      [Filter.where(NAME, "in", ["z", "b"]), "bz"],
      [Filter.and(Filter.where(NAME, ">", "a"), Filter.where(NAME, "<=", "s")), "bns"],
      [Filter.or(Filter.where("v", "==", 2), Filter.where("tags", "array-contains", "y")), "ab"],
    ]) {
      assert.deepEqual(await ids(t.db.collection("c").where(filter)), [...wanted]);
    }
    await assert.rejects(
      t.db
        .collection("c")
        .where("v", "in", [...Array(31).keys()])
        .get(),
      { code: status.INVALID_ARGUMENT },
    );
  });

  it("pages by name in both directions, through a collection and a collection group", async () => {
    const group = ["a/1/c/x", "c/10", "c/9", "c/a", "c/a/c/deep", "c/a\0", "c/a-", "c/\uffff", "c/😀", "c-/1/c/x"];
    await seedEmpty([...group, "b/1", "c/a/d/1", "cc/1"]);
    for (const [query, wanted] of [
      [t.db.collectionGroup("c"), group],
      [t.db.collection("c"), group.filter((path) => path.split("/").length === 2)],
    ]) {
      for (const direction of ["asc", "desc"]) {
        const first = query.orderBy(NAME, direction).limit(2);
        const seen = [];
        for (let page = await first.get(); !page.empty; page = await first.startAfter(page.docs.at(-1)).get()) {
          seen.push(...page.docs.map((doc) => doc.ref.path));
        }
        assert.deepEqual(seen, direction === "asc" ? wanted : wanted.toReversed());
      }
    }
    assert.deepEqual(await paths(t.db.collectionGroup("c").orderBy(NAME).startAt("c/a").endBefore("c/a\0")), [
      "c/a",
      "c/a/c/deep",
    ]);
  });

  it("looks at little more than a page to answer it", () => {
    const database = new Database();
    const id = (i) => String(i).padStart(4, "0");
    for (let i = 0; i < 2000; i++)
      for (const path of [`c/${id(i)}`, `c/${id(i)}/c/x`]) database.put(makeDoc(path, {}, 1, 1));
    const scan = database.scan.bind(database);
    let looked;
    database.scan = function* (...args) {
      for (const doc of scan(...args)) {
        looked += 1;
        yield doc;
      }
    };
    const root = "projects/p/databases/d";
    for (const allDescendants of [false, true]) {
      for (const direction of ["ASCENDING", "DESCENDING"]) {
        looked = 0;
        const query = new Query(root, "", {
          from: [{ collectionId: "c", allDescendants }],
          orderBy: [{ field: { fieldPath: "__name__" }, direction }],
          startAt: { values: [{ referenceValue: `${root}/documents/c/1000` }] },
          limit: { value: 10 },
        });
        assert.equal(query.run(database).length, 10);
        assert.equal(looked, 11);
      }
    }
  });

  it("returns only the fields asked for", async () => {
    await seed({ "c/a": { a: { b: 1, c: 2 }, d: 3 } });
    assert.deepEqual((await t.db.collection("c").select("a.b", "none").get()).docs[0].data(), { a: { b: 1 } });
    assert.deepEqual((await t.db.collection("c").select().get()).docs[0].data(), {});
    const [found, missing] = await t.db.getAll(t.db.doc("c/a"), t.db.doc("c/b"), { fieldMask: ["d"] });
    assert.deepEqual([found.data(), missing.exists, missing.readTime], [{ d: 3 }, false, found.readTime]);
  });

  it("lists documents, missing parents included, and collections", async () => {
    const many = Array.from({ length: 650 }, (_, i) => `many/${1000 + i}`);
    await seedEmpty(["c/a", "c/a/x/1", "c/a/y/1/z/1", "c/ghost/x/1", "c/ghost/x/2", "d/1/e/1", ...many]);
    assert.deepEqual(
      (await t.db.collection("c").listDocuments()).map((doc) => doc.id),
      ["a", "ghost"],
    );
    assert.deepEqual(
      (await t.db.collection("many").listDocuments()).map((doc) => doc.path),
      many,
    );
    assert.deepEqual(
      (await t.db.listCollections()).map(({ id }) => id),
      ["c", "d", "many"],
    );
    assert.deepEqual(
      (await t.db.doc("c/a").listCollections()).map(({ id }) => id),
      ["x", "y"],
    );
  });

  it("serves recursiveDelete", async () => {
    await seedEmpty(["b/1", "c/!", "c/a", "c/a/x/1/y/1", "c/ghost/x/1", "c-/1", "d/1", "d/1/x/1", "d/10/x/1"]);
    t.changes.length = 0;
    await t.db.recursiveDelete(t.db.collection("c"));
    await t.db.recursiveDelete(t.db.doc("d/1"));
    assert.deepEqual(t.changes.map(({ path }) => path).sort(), [
      "c/!",
      "c/a",
      "c/a/x/1/y/1",
      "c/ghost/x/1",
      "d/1",
      "d/1/x/1",
    ]);
  });

  it("counts", async () => {
    await seed({ "c/a": { v: 1 }, "c/b": { v: 1 }, "c/c": { v: 2 } });
    const query = t.db.collection("c").where("v", "==", 1).count();
    assert.equal((await query.get()).data().count, 2);
    assert.equal((await t.db.runTransaction((tx) => tx.get(query))).data().count, 2);
  });

  it("refuses what it does not implement", async () => {
    const c = t.db.collection("c");
    for (const attempt of [
      () => c.aggregate({ total: AggregateField.sum("v") }).get(),
      () => c.findNearest({ vectorField: "v", queryVector: [1], limit: 1, distanceMeasure: "COSINE" }).get(),
      () => t.db.runTransaction((tx) => tx.get(c), { readOnly: true, readTime: Timestamp.now() }),
      () => new Promise((resolve, reject) => c.onSnapshot(resolve, reject)),
    ]) {
      await assert.rejects(attempt, /The stand-in Firestore does not implement/);
    }
  });
});
