import assert from "node:assert/strict";
import { FieldValue, GeoPoint, Timestamp } from "@google-cloud/firestore";
import { deleteApp, initializeApp } from "firebase-admin/app";
import { getFirestore } from "firebase-admin/firestore";
import { app as functionsApp } from "firebase-functions/v2";
import {
  onDocumentCreated,
  onDocumentDeleted,
  onDocumentUpdated,
  onDocumentWritten,
} from "firebase-functions/v2/firestore";
import { firestoreEvent } from "./cloud-event";
import { PROJECT, useFirestore } from "./fixture";

const overTheWire = (value) => JSON.parse(JSON.stringify(value));

describe("stand-in Firestore: CloudEvents", () => {
  const t = useFirestore();
  let app;

  before(() => {
    app = initializeApp(
      { projectId: PROJECT, serviceAccountId: `test@${PROJECT}.iam.gserviceaccount.com` },
      "firestore-events",
    );
    getFirestore(app, "(default)").settings({ useBigInt: true });
    functionsApp.setEmulatedAdminApp(app);
  });

  after(async () => {
    functionsApp.setEmulatedAdminApp(undefined);
    await deleteApp(app);
  });

  /** The events that a function's handler gets for the changes so far. */
  async function received(on, options) {
    const events = [];
    const handler = on(options, (event) => events.push(event));
    for (const change of t.changes) {
      const body = firestoreEvent(overTheWire(change), handler.__endpoint.eventTrigger);
      if (body) await handler(overTheWire(body));
    }
    return events;
  }

  it("carries every type of value exactly", async () => {
    const data = {
      nothing: null,
      no: false,
      zero: 0n,
      empty: "",
      text: "é😀",
      big: 2n ** 63n - 1n,
      small: -(2n ** 63n),
      doubles: [0.1, -0, NaN, Infinity, -Infinity],
      times: [new Timestamp(0, 0), new Timestamp(-1, 999_999_000), new Timestamp(1_800_000_000, 1000)],
      bytes: [Buffer.from([0, 255]), Buffer.alloc(0)],
      points: [new GeoPoint(0, 0), new GeoPoint(1.5, -2.5)],
      vector: FieldValue.vector([1, 2.5]),
      nested: { "a.b": { list: [], map: {} } },
    };
    const { writeTime } = await t.db.doc("c/é 1").set({ ...data, ref: t.db.doc("other/x") });
    const [event] = await received(onDocumentCreated, "c/{id}");
    const { ref, ...rest } = event.data.data();
    assert.deepEqual(rest, data);
    assert.deepEqual([ref.path, event.data.ref.path, event.params], ["other/x", "c/é 1", { id: "é 1" }]);
    assert.deepEqual([event.data.createTime, event.data.updateTime], [writeTime, writeTime]);
    assert.match(event.time, /\.\d{6}Z$/);
    assert.equal(Number(event.time.slice(20, 26)) * 1000, writeTime.nanoseconds);
  });

  it("gives each kind of trigger its own changes", async () => {
    const doc = t.db.doc("c/a");
    for (const v of ["one", "one", "two"]) await doc.set({ v });
    await doc.delete();
    const values = async (on) =>
      (await received(on, "c/{id}")).map(({ data }) =>
        data.before ? [data.before.get("v"), data.after.get("v")] : data.get("v"),
      );
    assert.deepEqual(await values(onDocumentCreated), ["one"]);
    assert.deepEqual(await values(onDocumentUpdated), [["one", "two"]]);
    assert.deepEqual(await values(onDocumentDeleted), ["two"]);
    assert.deepEqual(await values(onDocumentWritten), [
      [undefined, "one"],
      ["one", "two"],
      ["two", undefined],
    ]);
  });

  it("matches paths and databases", async () => {
    for (const path of ["c/a", "c/b", "c/a/d/x", "c.d/a", "cxd/a"]) await t.db.doc(path).set({});
    await t.connect({ databaseId: "other" }).doc("c/z").set({});
    const documents = async (options) => (await received(onDocumentWritten, options)).map((event) => event.document);
    assert.deepEqual(await documents("c/{id}"), ["c/a", "c/b"]);
    assert.deepEqual(await documents("c/b"), ["c/b"]);
    assert.deepEqual(await documents("c.d/*"), ["c.d/a"]);
    assert.deepEqual(await documents("c/{id=*}/d/{child}"), ["c/a/d/x"]);
    assert.deepEqual(await documents("c/{rest=**}"), ["c/a", "c/b", "c/a/d/x"]);
    assert.deepEqual(await documents({ document: "c/{id}", database: "other" }), ["c/z"]);
  });

  it("leaves out the data past 512 KB", async () => {
    const doc = t.db.doc("c/a");
    await doc.set({ s: "x".repeat(300_000) });
    await doc.update({ more: true });
    const events = await received(onDocumentWritten, "c/{id}");
    assert.deepEqual(
      events.map(({ data, document }) => [data?.after.exists, document]),
      [
        [true, "c/a"],
        [undefined, "c/a"],
      ],
    );
  });
});
