import assert from "node:assert/strict";
import { FieldPath, Filter } from "@google-cloud/firestore";
import { status } from "@grpc/grpc-js";
import { useFirestore } from "./fixture";

const NAME = FieldPath.documentId();

const indexes = {
  indexes: ["a", "b"].map((fieldPath) => ({
    collectionGroup: "c",
    queryScope: "COLLECTION",
    fields: [
      { fieldPath, order: "ASCENDING" },
      { fieldPath: "rank", order: "DESCENDING" },
    ],
  })),
  fieldOverrides: [
    { collectionGroup: "c", fieldPath: "blob", indexes: [] },
    { collectionGroup: "c", fieldPath: "owner", indexes: [{ order: "ASCENDING", queryScope: "COLLECTION_GROUP" }] },
    { collectionGroup: "bare", fieldPath: "*", indexes: [] },
    { collectionGroup: "bare", fieldPath: "kept", indexes: [{ order: "DESCENDING", queryScope: "COLLECTION" }] },
  ],
};

const served = {
  "one field, in either direction": ({ c }) => c.where("x", ">", 1).orderBy("x", "desc"),
  "several equalities": ({ c }) => c.where("x", "==", 1).where("y", "in", [1]).where("z", "array-contains", 1),
  "an equality with a range of names": ({ c }) => c.where("x", "==", 1).where(NAME, ">", "a"),
  "an equality, by descending name": ({ c }) => c.where("x", "==", 1).orderBy(NAME, "desc"),
  "a declared composite": ({ c }) => c.where("a", "==", 1).orderBy("rank", "desc"),
  "two composites, merged": ({ c }) => c.where("a", "==", 1).where("b", "==", 1).orderBy("rank", "desc"),
  "a group by name": ({ group }) => group.orderBy(NAME).startAfter("c/a"),
  "a group by a declared field": ({ group }) => group.where("owner", "==", 1),
  "an unindexed collection by name": ({ bare }) => bare.orderBy(NAME),
  "a field kept from a wildcard exemption": ({ bare }) => bare.orderBy("kept", "desc"),
};

const refused = {
  "two ordered fields": ({ c }) => c.orderBy("x").orderBy("y"),
  "an equality with a range of another field": ({ c }) => c.where("x", "==", 1).where("y", ">", 1),
  "a composite read backwards": ({ c }) => c.where("a", "==", 1).orderBy("rank"),
  "a composite that misses an equality": ({ c }) => c.where("a", "==", 1).where("x", "==", 1).orderBy("rank", "desc"),
  "a composite of the other scope": ({ group }) => group.where("a", "==", 1).orderBy("rank", "desc"),
  "a field and the name in opposite directions": ({ c }) => c.orderBy("x", "desc").orderBy(NAME),
  "descending names alone": ({ c }) => c.orderBy(NAME, "desc"),
  "a group by an undeclared field": ({ group }) => group.where("x", "==", 1),
  "a group in an undeclared direction": ({ group }) => group.orderBy("owner", "desc"),
  "a field whose override leaves out collections": ({ c }) => c.where("owner", "==", 1),
  "a field inside an exempt map": ({ c }) => c.orderBy("blob.x"),
  "an exempt field in one alternative": ({ c }) =>
    c.where(Filter.or(Filter.where("x", "==", 1), Filter.where("blob", "==", 1))),
  "a field under a wildcard exemption": ({ bare }) => bare.where("x", "==", 1),
  "a count over an exempt field": ({ c }) => c.where("blob", "==", 1).count(),
};

describe("stand-in Firestore: indexes", () => {
  const t = useFirestore({ indexes });
  const run = (build) =>
    build({ c: t.db.collection("c"), group: t.db.collectionGroup("c"), bare: t.db.collection("bare") }).get();

  for (const [name, build] of Object.entries(served)) {
    it(`serves ${name}`, async () => assert.equal((await run(build)).size, 0));
  }

  for (const [name, build] of Object.entries(refused)) {
    it(`refuses ${name}`, () =>
      assert.rejects(run(build), { code: status.FAILED_PRECONDITION, message: /requires an index/ }));
  }
});
