import assert from "node:assert/strict";
import { deleteApp } from "firebase-admin/app";
import { getDatabase } from "firebase-admin/database";
import { getFirestore } from "firebase-admin/firestore";
import { startBackend } from "../backend";
import { adminApp } from "../backend/admin-app";
import { startEmulator } from "../backend/emulator";
import { configOf, folder } from "../cli/folder";

const DATABASES = ["default", "docs"];
const FIRST = {
  titles: { path: "titles/{{id}}", properties: ["title"] },
  feed: { operation: "push", path: "feed", properties: ["title"] },
  total: { operation: "count", path: "users/{{by}}", field: "posts" },
};
const SECOND = {
  titles: { path: "headlines/{{id}}", properties: ["title"] },
  total: FIRST.total,
  cards: { path: "cards/{{id}}", properties: { by: "author.name" } },
};

/** The same source and places in each database. */
function configWith(places) {
  const sources = DATABASES.map((database) => {
    const own = Object.entries<object>(places).map(([name, place]) => [name, { ...place, options: { database } }]);
    const source = { database, path: "posts/{{id}}", lookups: { author: "users/{{by}}" } };
    return [database, { ...source, places: Object.fromEntries(own) }];
  });
  return configOf(`databases: { default: realtime(), docs: firestore() }, triggers: "written",
    sources: ${JSON.stringify(Object.fromEntries(sources))}`);
}

describe("adopting fireplaces and changing the config, on both databases", function () {
  this.timeout(300_000);
  const environment = { ...process.env };
  let backend, admin, emulator, app;

  const put = (path, value) =>
    Promise.all([getDatabase(admin).ref(path).set(value), getFirestore(admin).doc(path).set(value)]);
  async function assertBothHold(path, value) {
    assert.deepEqual((await getDatabase(admin).ref(path).get()).val(), value);
    assert.deepEqual((await getFirestore(admin).doc(path).get()).data() ?? null, value);
  }
  async function settle() {
    await backend.delivery.idle();
    assert.deepEqual(backend.delivery.stats().failures, []);
  }
  const counts = ({ places }) =>
    Object.fromEntries(places.map((place) => [place.place, [place.create, place.change, place.delete]]));
  const inBoth = (byPlace) =>
    Object.fromEntries(
      DATABASES.flatMap((name) => Object.entries(byPlace).map(([place, n]) => [`${name}.${place}`, n])),
    );

  /** `expected` has, for each place, how many copies are created, changed and deleted. */
  async function planSyncVerify(expected) {
    backend.meter.reset();
    assert.deepEqual(counts(await app.json(["plan"])), inBoth(expected));
    for (const store of ["realtime", "firestore"]) {
      const { writes, deletes } = backend.meter.snapshot()[store];
      assert.equal(writes + deletes, 0);
    }
    const synced = await app.json(["sync", "--yes"]);
    assert.deepEqual([synced.exit, counts(synced)], [0, inBoth(expected)]);
    await settle();
    const verified = await app.json(["verify"]);
    assert.deepEqual([verified.exit, verified.findings], [0, []]);
    const again = await app.json(["sync"]);
    assert.deepEqual([again.exit, [...new Set(Object.values(counts(again)).flat())]], [0, [0]]);
  }

  before(async () => {
    backend = await startBackend();
    admin = adminApp(backend, "walkthrough");
    for (const name of ["ann", "bob"]) await put(`users/${name}`, { name });
    for (const at of [1, 2, 3, 4, 5]) await put(`posts/p${at}`, { by: at < 4 ? "ann" : "bob", title: `T${at}` });

    app = folder({ "denormalize.config.ts": configWith(FIRST) }, backend.env);
    app.link();
    for (const command of ["init", "build"]) assert.equal((await app.run([command])).code, 0);
    emulator = await startEmulator(backend, { projectDir: app.dir, concurrency: 2 });
  });
  after(async () => {
    await emulator?.stop();
    await deleteApp(admin);
    await backend.close();
    for (const name of Object.keys(backend.env)) delete process.env[name];
    Object.assign(process.env, environment);
  });

  it("backfills the old records, and the triggers take it from there", async () => {
    const { functions } = await app.json(["check"]);
    const listed = functions.filter(({ event }) => event !== "task").map(({ name }) => name);
    assert.deepEqual(backend.delivery.functions.map(({ name }) => name).sort(), listed.sort());

    await planSyncVerify({ feed: [5, 0, 0], titles: [5, 0, 0], total: [2, 0, 0] });
    await put("posts/p6", { by: "ann", title: "T6" });
    await settle();
    await assertBothHold("titles/p1", { title: "T1" });
    await assertBothHold("titles/p6", { title: "T6" });
    await assertBothHold("users/ann", { name: "ann", posts: 4 });
  });

  it("fills an added place, moves a changed one and clears a removed one", async () => {
    app.write("denormalize.config.ts", configWith(SECOND));
    const reloaded = emulator.reloaded();
    assert.equal((await app.run(["build"])).code, 0);
    await reloaded;

    await planSyncVerify({ cards: [6, 0, 0], titles: [6, 0, 6], total: [0, 0, 0], feed: [0, 0, 6] });
    await assertBothHold("titles/p1", null);
    await assertBothHold("headlines/p1", { title: "T1" });
    assert.equal((await getDatabase(admin).ref("feed").get()).val(), null);
    assert.equal((await getFirestore(admin).collection("feed").get()).size, 0);

    await put("users/bob", { name: "Robert" });
    await settle();
    await assertBothHold("cards/p4", { by: "Robert" });
    await assertBothHold("users/bob", { name: "Robert", posts: 2 });
  });
});
