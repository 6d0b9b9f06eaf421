import assert from "node:assert/strict";
import { deleteApp } from "firebase-admin/app";
import { getDatabase, getDatabaseWithUrl } from "firebase-admin/database";
import { getFirestore } from "firebase-admin/firestore";
import { getFunctions } from "firebase-admin/functions";
import { onValueCreated, onValueDeleted, onValueUpdated, onValueWritten } from "firebase-functions/v2/database";
import { onDocumentWritten } from "firebase-functions/v2/firestore";
import { HttpsError } from "firebase-functions/v2/https";
import { onTaskDispatched } from "firebase-functions/v2/tasks";
import { adminApp } from "../admin-app";
import { startBackend } from "../index";
import { spawnBackend } from "../remote/spawn-backend";

for (const start of [startBackend, spawnBackend]) {
  describe(`stand-in delivery, from ${start.name}`, () => {
    let backend, delivery, app, db, seen;
    const note = (event) => void seen.push(event);
    const settled = async (pick) => (await delivery.idle(), seen.splice(0).map(pick));
    const value = (event) => event.data.val();
    const children = (count) => Object.fromEntries(Array.from({ length: count }, (_, index) => [`k${index}`, index]));

    before(async () => {
      backend = await start();
      delivery = backend.delivery;
      app = adminApp(backend);
      db = getDatabase(app);
    });
    beforeEach(() => void (seen = []));
    afterEach(async () => {
      await backend.clear();
      await backend.serve({});
    });
    after(async () => {
      await deleteApp(app);
      await backend.close();
    });

    it("raises a create once, and none for data older than the function", async () => {
      await db.ref("items/old").set(1);
      await backend.serve({ group: { created: onValueCreated("/items/{id}", note) } });
      await db.ref("items/a").set({ hello: "functions", nested: { enabled: true } });
      await db.ref("items/a/hello").set("again");
      await db.ref("items/a").remove();
      const [event, ...rest] = await settled((each) => each);
      assert.deepEqual(rest, []);
      assert.deepEqual(value(event), { hello: "functions", nested: { enabled: true } });
      assert.deepEqual(
        [event.type, event.instance, event.location, event.ref, event.subject, event.params, event.authType],
        [
          "google.firebase.database.ref.v1.created",
          "demo-fireplaces-default-rtdb",
          "us-central1",
          "items/a",
          "refs/items/a",
          { id: "a" },
          "unknown",
        ],
      );
    });

    it("raises one event for each changed match of a write above, and projects it", async () => {
      await backend.serve({ written: onValueWritten("/cases/{case}/{item}/leaf", note) });
      const change = ({ params, data }) => [params.item, data.before.val(), data.after.val()];
      await db.ref("cases/c").set({ a: { leaf: 1, sibling: 0 }, b: { leaf: { x: 1 } }, none: 1 });
      assert.deepEqual(await settled(change), [
        ["a", null, 1],
        ["b", null, { x: 1 }],
      ]);
      await db.ref("cases").set({ c: { b: { leaf: { x: 1 } } } });
      assert.deepEqual(await settled(change), [["a", 1, null]]);
      await db.ref("cases/c").update({ "d/leaf": 4, "e/leaf": 5, "b/leaf/x": 1 });
      assert.deepEqual(await settled(change), [
        ["d", null, 4],
        ["e", null, 5],
      ]);
    });

    it("gives the whole node for a write below, and tells updates from deletes", async () => {
      await backend.serve({
        updated: onValueUpdated("/items/{id}", note),
        deleted: onValueDeleted("/items/{id}", note),
      });
      await db.ref("items/a").set({ keep: 1, deep: { x: 1, y: 2 } });
      await db.ref("items/a/deep").set({ x: 3 });
      assert.deepEqual(await settled(({ data }) => data.after.val()), [{ keep: 1, deep: { x: 3 } }]);
      await db.ref("items/a").update({ keep: null, "deep/x": null });
      assert.deepEqual(await settled(value), [{ keep: 1, deep: { x: 3 } }]);
    });

    it("matches the instance, and raises nothing with disableTriggers", async () => {
      await backend.serve({ created: onValueCreated({ ref: "/{id}", instance: "second" }, note) });
      await db.ref("a").set("default");
      await getDatabaseWithUrl("https://second.firebaseio.com", app).ref("a").set("second");
      const url = `http://${backend.env.FIREBASE_DATABASE_EMULATOR_HOST}/b.json?ns=second&disableTriggers=true`;
      assert.ok((await fetch(url, { method: "PUT", body: "1" })).ok);
      assert.deepEqual(await settled(value), ["second"]);
    });

    it("fails a write that would raise 501 events, or one of more than 1 MB", async () => {
      await backend.serve({ written: onValueWritten("/items/{id}", note) });
      await assert.rejects(db.ref("items").set(children(501)), { code: "TOO_MANY_TRIGGERS" });
      assert.equal((await db.ref("items").get()).val(), null);
      await db.ref("items").set(children(500));
      await db.ref("items/big/a").set("x".repeat(600_000));
      await assert.rejects(db.ref("items/big/b").set("x".repeat(600_000)), { code: "TRIGGER_PAYLOAD_TOO_LARGE" });
      assert.equal((await settled(() => 1)).length, 501);
    });

    it("retries only a function that asks for it, and lists what failed for good", async () => {
      const flaky = (label, failures) => () => {
        if (seen.push(label) && failures-- > 0) throw new Error("flaky");
      };
      await backend.serve({
        once: onValueCreated("/a", flaky("once", 1)),
        again: onValueCreated({ ref: "/a", retry: true }, flaky("again", 2)),
      });
      await db.ref("a").set(1);
      assert.deepEqual(await settled(String), ["once", "again", "again", "again"]);
      const { failures, retried } = await delivery.stats();
      assert.deepEqual(
        [retried, failures.map(({ job, error }) => [job.to.name, error])],
        [2, [["once", "Error: flaky"]]],
      );
    });

    it("delivers taken events in the order given", async () => {
      await backend.serve({ created: onValueCreated("/{id}", note) });
      await delivery.pause();
      for (const key of ["a", "b", "c"]) await db.ref(key).set(key);
      const [a, , c] = await delivery.take();
      assert.ok(a.event.time < c.event.time);
      assert.deepEqual(await delivery.deliver([c, a, c]), [true, true, true]);
      assert.deepEqual(await settled(value), ["c", "a", "c"]);
    });

    it("duplicates and drops a seeded share", async () => {
      await backend.serve({ created: onValueCreated("/{run}/{id}", note) });
      const run = async (name, settings) => {
        await delivery.configure({ duplicate: 0, drop: 0, seed: 5, ...settings });
        await db.ref(name).set(children(100));
        return settled(value);
      };
      const first = await run("a", { duplicate: 0.2 });
      assert.ok(first.length > 105 && first.length < 135);
      assert.deepEqual(await run("b", { duplicate: 0.2 }), first);
      assert.equal((await run("c", { duplicate: 1 })).length, 200);
      assert.deepEqual(await run("d", { drop: 1 }), []);
    });

    it("runs no more at once than it is told", async () => {
      let running = 0;
      await delivery.configure({ concurrency: 3 });
      await backend.serve({
        created: onValueCreated("/items/{id}", async () => {
          seen.push(++running);
          await db.ref("other").get();
          running -= 1;
        }),
      });
      await db.ref("items").set(children(20));
      assert.equal(Math.max(...(await settled(Number))), 3);
    });

    it("delivers Firestore events, with or without their data", async () => {
      await backend.serve({ written: onDocumentWritten("posts/{id}", note), realtime: onValueWritten("/{id}", note) });
      await getFirestore(app).doc("posts/p").set({ n: 1 });
      await delivery.configure({ stripData: 1 });
      await getFirestore(app).doc("posts/q").set({ n: 2 });
      assert.deepEqual(await settled(({ params, data }) => [params.id, data?.after?.data()]), [
        ["p", { n: 1 }],
        ["q", undefined],
      ]);
    });

    it("runs and retries a task that an event queued", async () => {
      const queue = getFunctions(app).taskQueue("locations/europe-west1/functions/group-work");
      const work = onTaskDispatched({ region: "europe-west1" }, ({ data, retryCount }) => {
        seen.push([data, retryCount]);
        if (retryCount === 0) throw new HttpsError("unavailable", "flaky");
      });
      await backend.serve({
        group: { work, created: onValueCreated("/a", () => queue.enqueue({ n: 1 }, { id: "t" })) },
      });
      await db.ref("a").set(1);
      assert.deepEqual(await settled((each) => each), [
        [{ n: 1 }, 0],
        [{ n: 1 }, 1],
      ]);

      await assert.rejects(queue.enqueue({}, { id: "t" }), { code: "functions/task-already-exists" });
      await assert.rejects(queue.enqueue({ text: "x".repeat(100_000) }), { code: "functions/invalid-argument" });
      await assert.rejects(getFunctions(app).taskQueue("group-work").enqueue({}), { code: "functions/not-found" });
      await backend.faults.add({ action: "fail", store: "tasks", code: "PERMISSION_DENIED" });
      await assert.rejects(queue.enqueue({}), { code: "functions/permission-denied" });
    });
  });
}
