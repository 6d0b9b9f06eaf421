import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { z } from "zod";
import { defineConfig, firestore, realtime, source } from "../../functions/src";
import { deploy } from "./deploy";

const posts = (more = {}) =>
  source({ path: "posts/{{id}}", places: { cards: { path: "cards/{{id}}", properties: ["title"] } }, ...more });
const inFirestore = (more = {}) =>
  defineConfig({ databases: { default: firestore() }, sources: { posts: posts() }, ...more });
const asLatin1 = (text) => Buffer.from(text).toString("latin1");

describe("the functions on the stand-in", () => {
  let app;
  afterEach(async () => {
    await app?.close();
    app = undefined;
  });

  /** Makes the writes, and delivers their events one by one after `edit` has changed them. */
  async function deliverEdited(write, edit) {
    const { delivery } = app.backend;
    delivery.pause();
    await write();
    const jobs = delivery.take();
    assert.ok(jobs.length > 0);
    for (const job of jobs) edit(job.event);
    assert.ok((await delivery.deliver(jobs)).every(Boolean));
    delivery.resume();
    await app.settle();
  }
  const cardIds = async () => (await app.firestore().collection("cards").listDocuments()).map(({ id }) => id).sort();

  for (const triggers of [undefined, "written"]) {
    it(`follow a create, an edit and a delete in both databases, with ${triggers ?? "separate"} triggers`, async () => {
      const notes = source({ database: "docs", path: "notes/{{id}}", places: [{ path: "/noteCards/{{id}}" }] });
      const databases = { default: realtime(), docs: firestore() };
      app = await deploy(defineConfig({ triggers, databases, sources: { posts: posts(), notes } }));
      const [post, note] = [app.realtime().ref("posts/a"), app.firestore().doc("notes/a")];
      for (const value of [{ title: "A" }, { title: "B" }, null]) {
        await Promise.all([post.set(value), value ? note.set(value) : note.delete()]);
        await app.settle();
        assert.deepEqual([await app.get("cards/a"), await app.get("noteCards/a")], [value, value]);
      }
      assert.equal(await app.get("/"), null);
      assert.deepEqual(app.logs, []);
    });
  }

  it("both work when two triggers get one event id", async () => {
    const notes = source({ path: "notes/{{id}}", places: [{ path: "/noteCards/{{id}}" }] });
    app = await deploy(defineConfig({ sources: { posts: posts(), notes } }));
    const write = () => app.realtime().ref().update({ "posts/a/title": "A", "notes/a/title": "B" });
    await deliverEdited(write, (event) => (event.id = "same"));
    assert.deepEqual([await app.get("cards/a/title"), await app.get("noteCards/a/title")], ["A", "B"]);
  });

  for (const withData of [true, false]) {
    it(`find the true Firestore id behind a garbled header, ${withData ? "with" : "without"} data`, async () => {
      app = await deploy(inFirestore());
      const ids = ["Zoë中", "a%40b", "x", "x "];
      const garble = (event) => {
        event.document = asLatin1(event.document).replace(/ $/, "");
        if (!withData) delete event.data;
      };
      const each = (write) => () => Promise.all(ids.map((id) => write(app.firestore().doc(`posts/${id}`), id)));
      await deliverEdited(
        each((doc, title) => doc.set({ title })),
        garble,
      );
      assert.deepEqual(await cardIds(), ids);
      for (const id of ids) assert.deepEqual(await app.doc(`cards/${id}`), { title: id });
      await deliverEdited(
        each((doc) => doc.delete()),
        garble,
      );
      assert.deepEqual(await cardIds(), []);
    });
  }

  for (const [how, spell] of Object.entries({
    "as it is": String,
    "percent-encoded": encodeURI,
    "as Latin-1": asLatin1,
  })) {
    it(`find the true Realtime Database key when it arrives ${how}`, async () => {
      app = await deploy(defineConfig({ sources: { posts: posts() } }));
      const records = Object.fromEntries(["Zoë中", "a%40b", "x", "x ", "100%"].map((id) => [id, { title: id }]));
      for (const value of [records, null]) {
        await deliverEdited(
          () => app.realtime().ref("posts").set(value),
          (event) => (event.ref = spell(event.ref)),
        );
        assert.deepEqual(await app.get("cards"), value);
      }
      assert.equal(await app.get("/"), null);
    });
  }

  it("cascade from a percent-encoded deletion, and never from another reading of a key that was written", async () => {
    const lookups = { author: { path: "/users/{{{by}}}", onDelete: "cascade" } };
    app = await deploy(defineConfig({ sources: { posts: posts({ lookups }) } }));
    await app.realtime().ref().update({ "users/Zoë": true, "posts/a/by": "Zoë", "posts/b/by": "a@b" });
    await app.settle();
    await app.realtime().ref("users/a%40b").set(true);
    await app.settle();
    await deliverEdited(
      () => app.realtime().ref("users/Zoë").remove(),
      (event) => (event.ref = encodeURI(event.ref)),
    );
    assert.deepEqual(await app.get("posts"), { b: { by: "a@b" } });
  });

  it("copy a Firestore document that is too large for its event", async () => {
    app = await deploy(inFirestore());
    const write = () =>
      app
        .firestore()
        .doc("posts/big")
        .set({ title: "Big", body: "x".repeat(600_000) });
    await deliverEdited(write, (event) => assert.equal(event.data, undefined));
    assert.deepEqual(await app.doc("cards/big"), { title: "Big" });
  });

  it("follow a Realtime Database record through events that have no data", async () => {
    app = await deploy(defineConfig({ sources: { posts: posts() } }));
    for (const record of [{ title: "New" }, { title: "Edited" }, null]) {
      await deliverEdited(
        () => app.realtime().ref("posts/a").set(record),
        (event) => delete event.data,
      );
      assert.deepEqual(await app.get("cards/a"), record);
    }
  });

  it("take a record with children named like Object's members", async () => {
    app = await deploy(defineConfig({ sources: { posts: posts() } }));
    const url = `http://${app.backend.env.FIREBASE_DATABASE_EMULATOR_HOST}/posts/a.json`;
    await fetch(url, { method: "PUT", body: '{"title":"A","hasOwnProperty":1,"constructor":2}' });
    await app.settle();
    await app.realtime().ref("posts/a/title").set("B");
    await app.settle();
    assert.deepEqual(await app.get("cards/a"), { title: "B" });
  });

  it("read only the named Firestore database", async () => {
    app = await deploy(inFirestore({ databases: { default: firestore({ database: "named" }) } }));
    await app.firestore().doc("posts/a").set({ title: "Wrong" });
    await app.firestore("named").doc("posts/a").set({ title: "Right" });
    await app.settle();
    assert.deepEqual([await app.doc("cards/a", "named"), await app.doc("cards/a")], [{ title: "Right" }, null]);
    assert.equal(app.backend.delivery.stats().events, 1);
  });

  it("read only the named Realtime Database instance", async () => {
    const databases = { default: realtime({ instance: "second" }) };
    app = await deploy(defineConfig({ databases, sources: { posts: posts() } }));
    await app.realtime().ref("posts/a/title").set("Wrong");
    await app.realtime("second").ref("posts/a/title").set("Right");
    await app.settle();
    assert.equal((await app.realtime("second").ref("cards/a/title").get()).val(), "Right");
    assert.equal(await app.get("cards"), null);
    assert.equal(app.backend.delivery.stats().events, 1);
  });

  it("keep their names and rewrite nothing when a large config is reordered", async () => {
    const long = "customerSubscriptionInvoiceLineItems";
    const names = [`${long}Current`, `${long}Archived`, "userPosts", "userposts", "user_posts"];
    const config = (order) => {
      const places = (n) =>
        order(
          [0, 1, 2, 3, 4, 5, 6, 7].map((p) => ({ operation: p % 2 ? "push" : "set", path: `/out${n}/p${p}/{{id}}` })),
        );
      const sources = names.map((name, n) => [name, source({ path: `/in${n}/{{id}}`, places: places(n) })]);
      return defineConfig({ sources: Object.fromEntries(order(sources)) });
    };
    app = await deploy(config((list) => list));
    const { delivery, meter } = app.backend;
    const deployed = () => delivery.functions.map(({ name }) => name);
    const before = deployed();
    assert.equal(new Set(before.map((name) => name.toLowerCase().replaceAll("_", "-"))).size, 16);

    delivery.pause();
    for (const n of names.keys()) await app.realtime().ref(`in${n}/a`).set({ n });
    const jobs = delivery.take();
    await delivery.deliver(jobs);
    assert.equal(Object.keys(await app.get("out4")).length, 8);

    app.redeploy(config((list) => list.toReversed()));
    meter.reset();
    assert.deepEqual(await delivery.deliver(jobs), [true, true, true, true, true]);
    assert.deepEqual(deployed(), before);
    assert.equal(meter.snapshot().realtime.writes, 0);
  });

  it("log bad data once, by path and field, and do not retry", async () => {
    app = await deploy(defineConfig({ sources: { posts: posts({ schema: z.object({ title: z.number() }) }) } }));
    await app.realtime().ref("posts/a").set({ title: "private text" });
    await app.settle();
    assert.deepEqual(
      app.logs.map(({ path }) => path.replace(/^\//, "")),
      ["posts/a"],
    );
    assert.match(JSON.stringify(app.logs), /title/);
    assert.doesNotMatch(JSON.stringify(app.logs), /private text/);
    assert.equal(app.backend.delivery.stats().retried, 0);
    assert.equal(await app.get("cards"), null);
  });

  it("retry a passing fault", async () => {
    app = await deploy(inFirestore());
    await app.firestore().doc("posts/warm").set({ title: "A" });
    await app.settle();
    app.backend.delivery.pause();
    await app.firestore().doc("posts/a").set({ title: "A" });
    const fault = app.backend.faults.add({
      action: "fail",
      store: "firestore",
      write: true,
      code: "PERMISSION_DENIED",
    });
    assert.deepEqual(await app.backend.delivery.deliver(app.backend.delivery.take()), [false]);
    app.backend.faults.remove(fault);
    app.backend.delivery.resume();
    await app.settle();
    assert.deepEqual(await app.doc("cards/a"), { title: "A" });
  });

  it("fail the event of a hung write, and re-check the write when it lands late", async () => {
    const [errors, written] = [[], []];
    const hooks = { onError: ({ code }) => errors.push(code), afterWrite: ({ value }) => written.push(value.title) };
    app = await deploy(defineConfig({ functions: { timeoutSeconds: 2 }, hooks, sources: { posts: posts() } }));
    const { delivery, faults } = app.backend;
    const title = app.realtime().ref("posts/a/title");
    await title.set("A");
    await app.settle();

    delivery.pause();
    await title.set("B");
    faults.add({ action: "hold", write: true, path: "/cards", times: 1 });
    assert.deepEqual(await delivery.deliver(delivery.take()), [false]);
    await faults.held();
    assert.ok(errors.includes("deadline"));
    assert.ok(app.logs.some(({ code, path }) => code === "deadline" && path === "/posts/a"));

    // Another instance takes the retry and the next edit, so nothing but the first one is left to notice.
    // A process shares its sockets by host, so this one gets another name for it.
    process.env.FIREBASE_DATABASE_EMULATOR_HOST = process.env.FIREBASE_DATABASE_EMULATOR_HOST.replace(
      "127.0.0.1",
      "localhost",
    );
    app.redeploy(defineConfig({ sources: { posts: posts() } }));
    await title.set("C");
    delivery.resume();
    await app.settle();
    assert.equal(await app.get("cards/a/title"), "C");

    faults.release();
    for (let waits = 0; waits < 500 && written.at(-1) !== "C"; waits++) await sleep(20);
    assert.deepEqual(written.slice(-2), ["B", "C"]);
    assert.equal(await app.get("cards/a/title"), "C");
  });

  it("fan out through the queue in its region, and name the role when it is refused", async () => {
    const places = [{ path: "cards/{{id}}", property: "author.name" }];
    const sources = { posts: posts({ lookups: { author: "/users/{{by}}" }, places }) };
    app = await deploy(defineConfig({ functions: { region: "europe-west1" }, sources }));
    const all = (value) => Object.fromEntries(Array.from({ length: 60 }, (_, n) => [`p${n}`, value]));
    await app
      .realtime()
      .ref("posts")
      .set(all({ by: "ann" }));
    await app.settle();

    app.backend.faults.add({ action: "fail", store: "tasks", code: "PERMISSION_DENIED", times: 1 });
    await app.realtime().ref("users/ann/name").set("Ann");
    await app.settle();
    assert.match(JSON.stringify(app.logs), /roles\/cloudtasks\.enqueuer/);
    assert.ok(app.backend.delivery.stats().tasks > 0);
    assert.deepEqual(await app.get("cards"), all("Ann"));
  });
});
