import assert from "node:assert/strict";
import { MemoryLevel } from "memory-level";
import * as fireplaces from "../../functions/src";
import { Config, Denormalizer } from "../../functions/src/a-d-d";
import { leveldb } from "../../functions/src/leveldb";
import { postgres } from "../../functions/src/postgres";
import { sandbox } from "../../functions/src/testing";
import { inMemory } from "../stores/in-memory";
import { runBlock, sectionsOf } from "./code-blocks";

const { createDenormalizer, source } = fireplaces;

function blocksOf(page: string, count: number): string[] {
  const blocks = sectionsOf(`docs/${page}.md`).flatMap((section) => section.blocks);
  const scripts = blocks.filter(({ language }) => ["ts", "js"].includes(language)).map(({ code }) => code);
  assert.equal(scripts.length, count, `Each block of ${page}.md needs a test.`);
  return scripts;
}

/** Runs a block that awaits. `scope` stands in for its imports too. */
function runSteps(code: string, scope: Record<string, unknown>) {
  return runBlock(`export const done = (async () => {${code.replace(/^import .*/gm, "")}})();`, scope).done;
}

async function copyOf(config, record, database) {
  const app = sandbox(config);
  await app.set("articles/a1", record);
  await app.settle();
  assert.deepEqual(await app.verify(), []);
  return app.get("articles/a1", { database });
}

describe("the code on the stores' pages", () => {
  const article = { title: "Canals", place: { type: "Point", coordinates: [4.64, 52.38] } };

  for (const [page, count, database] of [
    ["postgres", 1, "sql"],
    ["elasticsearch", 1, "search"],
    ["leveldb", 2, "local"],
  ]) {
    it(`${page}.md: its config copies an article`, async () => {
      assert.deepEqual(await copyOf(runBlock(blocksOf(page, count)[0]).default, article, database), article);
    });
  }

  it("leveldb.md: a program writes where the library reads", async () => {
    const level = new MemoryLevel();
    await runSteps(blocksOf("leveldb", 2)[1], {
      ClassicLevel: function () {
        return level;
      },
    });
    const posts = { path: "posts/{{id}}", places: [{ path: "titles/{{id}}", property: "title" }] };
    await fireplaces.sync({ databases: { default: leveldb(level) }, sources: { posts } });
    assert.equal(await level.sublevel("records", { valueEncoding: "json" }).get("titles/p1"), "Hello");
  });

  it("blueprints.md: a source, and a place with columns", async () => {
    const [declared, place] = blocksOf("blueprints", 2).map(
      (code) => runBlock(`export default {${code}};`, { source }).default,
    );
    const databases = { default: fireplaces.firestore(), sql: postgres(() => assert.fail("It connected.")) };
    const row = await copyOf({ databases, sources: declared }, { title: "Hi", created: "2014-01-17 03:50:12" }, "sql");
    assert.deepEqual(row, { title: "Hi", state: "draft", created: "2014-01-17T03:50:12.000Z" });

    const articles = { ...declared.articles, lookups: { author: "users/{{id}}" }, places: place };
    const app = sandbox({ databases, sources: { articles } });
    await app.set("users/a1", { name: "Ann" });
    await app.set("articles/a1", { title: "Two words" });
    await app.settle();
    assert.deepEqual(await app.get("cards/a1", { database: "sql" }), { title: "Two words", by: "Ann", words: 2 });
  });

  it("own-store.md: a handler", async () => {
    const held = new Map();
    const redis = { set: (key, text) => held.set(key, text), del: (key) => held.delete(key) };
    const config = runBlock(blocksOf("own-store", 2)[0], { redis }).default;
    const { twin, database } = inMemory();
    const denormalizer = createDenormalizer({ ...config, databases: { ...config.databases, default: database } });
    twin.set("tweets/t1", { handle: "ann" });
    await denormalizer.reconcile("/tweets/t1");
    assert.deepEqual([...held], [["tweets/ann/t1", '{"handle":"ann"}']]);
    twin.remove("tweets/t1");
    await denormalizer.reconcile("/tweets/t1");
    assert.equal(held.size, 0);
  });

  it("own-store.md: the conformance checks", async () => {
    const level = new MemoryLevel();
    const database = leveldb(level);
    const checks = [];
    // The block's abilities are those of a store that is not guarded, and LevelDB is.
    const code = blocksOf("own-store", 2)[1].replace("guarded: false", "guarded: true");
    runBlock(code, { database, emptyTheServer: () => level.clear(), it: (_name, run) => checks.push(run) });
    assert.ok(checks.length > 10);
    for (const run of checks) await run();
  });

  it("without-triggers.md: a write, and a delete that cascades", async () => {
    const [write, remove] = blocksOf("without-triggers", 2);
    const { twin, database } = inMemory();
    const lookups = { author: { path: "/users/{{handle}}", onDelete: "cascade" } };
    const places = [{ path: "/cards/{{id}}", properties: { text: "tweet", by: "author.name" } }];
    const config = {
      databases: { default: database },
      sources: { tweets: { path: "/tweets/{{id}}", lookups, places } },
    };
    const user = { name: "Ann" };
    twin.set("users/ann", user);
    const ref = (path) => ({ set: (value) => twin.set(path, value) });
    await runSteps(write, { createDenormalizer, config, database: { ref } });
    assert.deepEqual(twin.get("cards/t1"), { text: "hi", by: "Ann" });
    twin.remove("users/ann");
    await runSteps(remove, { denormalizer: createDenormalizer(config), user });
    assert.deepEqual([twin.get("tweets") ?? null, twin.get("cards") ?? null], [null, null]);
  });

  it("a-d-d.md: the first example, and an index in a database", async () => {
    const [example, indexed] = blocksOf("a-d-d", 2);
    const held = {};
    const ref = (path) => ({
      key: path.split("/").pop(),
      child: (key) => ref(`${path}/${key}`),
      push: () => ref(`${path}/k`),
      set: async (value) => void (held[path] = value),
      once: async () => ({ val: () => held[path] }),
    });
    const admin = { database: () => ({ ref }) };
    try {
      await runSteps(example, { admin });
      assert.deepEqual(held, { "/userTweets/ann/k": { tweet: "hi" }, "/lastUser": "ann" });

      const made = [];
      const schema = { expectingType: "object", expectingProperties: [], places: [{ path: "/all/{{$key}}" }] };
      runBlock(indexed, {
        admin,
        schema,
        Denormalizer: function (options) {
          made.push(new Denormalizer(options));
        },
      });
      for (const one of made) await one.denormalize({ $key: "t1", handle: "ann" });
      const folders = Object.keys(held).flatMap((path) => /^_denormalize\/[^/]+/.exec(path) ?? []);
      assert.deepEqual(folders, ["_denormalize/a-d-d", "_denormalize/tweets"]);
    } finally {
      Config.database.default = null;
    }
  });
});
