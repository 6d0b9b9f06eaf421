import assert from "node:assert/strict";
import { createDenormalizer, verify } from "../../functions/src";
import { inMemory } from "../stores/in-memory";

function setUp(sources) {
  const state = { docsDown: false, calls: 0 };
  const tree = inMemory();
  const gate = async (_, run) => (state.calls++, state.docsDown ? Promise.reject(new Error("down")) : run());
  const docs = inMemory("firestore", { gate });
  const config = { databases: { default: tree.database, docs: docs.database }, sources };
  const logs = [];
  const denormalizer = createDenormalizer(config, { log: (entry) => logs.push(entry) });
  return { tree: tree.twin, docs: docs.twin, denormalizer, logs, state, drift: () => verify(config, { patience: 0 }) };
}

const posts = (places, author = "/users/{{by}}") => ({ path: "/posts/{{id}}", lookups: { author }, places });
const card = { path: "/cards/{{id}}", properties: { by: "author.name" } };
const archive = { path: "archive/{{id}}", options: { database: "docs" } };

describe("createDenormalizer", () => {
  it("copies a source record, fans a looked-up one out past the inline size, and publishes on a host", async () => {
    const total = { operation: "count", path: "/users/{{by}}", field: "posts" };
    const { tree, denormalizer, drift } = setUp({ posts: posts({ card, total }) });
    const paths = Array.from({ length: 120 }, (_, at) => `/posts/p${at}`);
    for (const path of paths) tree.set(path, { by: "ann" });
    await Promise.all(paths.map((path) => denormalizer.reconcile(path)));
    tree.set("/users/ann", { name: "Ann" });
    await denormalizer.reconcile("users/ann");
    assert.deepEqual([tree.get("/users/ann/posts"), tree.get("/cards/p119")], [120, { by: "Ann" }]);
    assert.deepEqual(await drift(), []);
  });

  it("follows a chain, also on the call after one that failed halfway", async () => {
    const cards = { path: "/cards/{{id}}", places: { archive } };
    const { tree, docs, denormalizer, state } = setUp({ posts: posts({ card }), cards });
    tree.update("/", { "users/ann/name": "Ann", "posts/p1/by": "ann" });
    state.docsDown = true;
    await assert.rejects(denormalizer.reconcile("/posts/p1"));
    assert.deepEqual(tree.get("/cards/p1"), { by: "Ann" });
    state.docsDown = false;
    await denormalizer.reconcile("/posts/p1");
    assert.deepEqual(docs.get("archive/p1"), { by: "Ann" });
    tree.remove("/posts/p1");
    await denormalizer.reconcile("/posts/p1");
    assert.equal(docs.get("archive/p1") ?? null, null);
  });

  it("follows a copy that holds looked-up records", async () => {
    const teams = { path: "/teams/{{id}}", places: { roles: { path: "/roles/{{id}}", property: "roles" } } };
    const { tree, denormalizer } = setUp({ teams, posts: posts({ card }, "/roles/{{team}}/{{by}}") });
    tree.set("/posts/p1", { team: "t", by: "ann" });
    await denormalizer.reconcile("/posts/p1");
    for (const [roles, expected] of [
      [{ ann: { name: "lead" } }, { by: "lead" }],
      [{ bob: { name: "lead" } }, null],
    ]) {
      tree.set("/teams/t", { roles });
      await denormalizer.reconcile("/teams/t");
      assert.deepEqual(tree.get("/cards/p1"), expected);
    }
  });

  it("cascades only when it is told of a delete, and then removes the copies too", async () => {
    const source = posts({ archive }, { path: "/users/{{by}}", onDelete: "cascade" });
    const { tree, docs, denormalizer } = setUp({ posts: source });
    tree.set("/posts/p1", { by: "ann" });
    await denormalizer.reconcile("/posts/p1");
    await denormalizer.reconcile("/users/ann");
    await denormalizer.reconcile("/users/ann", { change: { before: null, after: null } });
    assert.deepEqual([tree.get("/posts/p1"), docs.get("archive/p1")], [{ by: "ann" }, { by: "ann" }]);
    await denormalizer.reconcile("/users/ann", { change: { before: { name: "Ann" } } });
    assert.deepEqual([tree.get("/posts/p1"), docs.get("archive/p1") ?? null], [null, null]);
  });

  it("keeps the pushed key of a Firestore record's copy that outlives it", async () => {
    const log = { operation: "push", path: "/log", options: { ignore: { delete: true } } };
    const { tree, docs, denormalizer } = setUp({ notes: { database: "docs", path: "notes/{{id}}", places: { log } } });
    docs.set("notes/n1", { n: 1 });
    await denormalizer.reconcile("notes/n1", { database: "docs", change: { after: { n: 1 } } });
    const before = tree.get("/log");
    docs.remove("notes/n1");
    await denormalizer.reconcile("notes/n1", { database: "docs", change: { before: { n: 1 } } });
    assert.deepEqual([Object.values(before), tree.get("/log")], [[{ n: 1 }], before]);
  });

  it("writes the other stores while one is down, and shares calls between records", async () => {
    const { tree, denormalizer, state } = setUp({ posts: posts({ all: { path: "/all/{{id}}" }, archive }) });
    const paths = Array.from({ length: 100 }, (_, at) => `/posts/p${at}`);
    for (const path of paths) tree.set(path, { by: "ann" });
    state.docsDown = true;
    const outcomes = await Promise.allSettled(paths.map((path) => denormalizer.reconcile(path)));
    assert.ok(outcomes.every(({ status }) => status === "rejected"));
    assert.equal(Object.keys(tree.get("/all")).length, 100);
    Object.assign(state, { docsDown: false, calls: 0 });
    await Promise.all(paths.map((path) => denormalizer.reconcile(path)));
    assert.ok(state.calls < 10, `${state.calls} calls`);
  });

  it("logs an invalid record, and refuses a bad call by name", async () => {
    const { tree, denormalizer, logs } = setUp({ posts: { ...posts({ card }), expectingProperties: ["by"] } });
    tree.set("/posts/p1", { other: 1 });
    await denormalizer.reconcile("/posts/p1");
    assert.deepEqual(
      logs.map(({ code }) => code),
      ["invalid-record"],
    );
    await assert.rejects(denormalizer.reconcile("/posts"), { code: "unwatched-path", message: /posts\/\*/ });
    await assert.rejects(denormalizer.reconcile("/posts/a.b"), { code: "bad-path" });
    await assert.rejects(denormalizer.reconcile("/posts/p1", { database: "doc" }), { code: "unknown-database" });
    await assert.rejects(denormalizer.reconcile("/posts/p1", { before: 1 }), { code: "bad-option" });
  });

  it("finishes the calls under way before it closes", async () => {
    const { tree, docs, denormalizer } = setUp({ posts: posts({ archive }) });
    tree.set("/posts/p1", { by: "ann" });
    void denormalizer.reconcile("/posts/p1");
    await denormalizer.close();
    assert.deepEqual(docs.get("archive/p1"), { by: "ann" });
    await assert.rejects(denormalizer.reconcile("/posts/p1"), { code: "closed" });
  });
});
