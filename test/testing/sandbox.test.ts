import assert from "node:assert/strict";
import { setTimeout as delay } from "node:timers/promises";
import { z } from "zod";
import { defineConfig, firestore, realtime, source } from "../../functions/src/index";
import { sandbox } from "../../functions/src/testing";

const configWith = (places = {}, hooks = {}) =>
  defineConfig({
    databases: { default: realtime(), docs: firestore() },
    hooks,
    sources: {
      tweets: source({
        path: "/tweets/{{id}}",
        schema: z.object({ handle: z.string(), tweet: z.string() }),
        places: {
          archive: { path: "allTweets/{{id}}", properties: ["tweet"], options: { database: "docs" } },
          byUser: { operation: "push", path: "/userTweets/{{handle}}", property: "tweet" },
          total: { operation: "count", path: "/counts/{{handle}}" },
          ...places,
        },
      }),
    },
  });
const config = configWith();
const hi = { handle: "ann", tweet: "hi" };

describe("sandbox", () => {
  it("makes copies at settle, and not before", async () => {
    const app = sandbox(config);
    await app.set("/tweets/t1", hi);
    assert.equal(await app.get("/counts/ann"), null);
    await app.settle();
    assert.equal(await app.get("/counts/ann"), 1);
    assert.deepEqual(await app.get("allTweets/t1", { database: "docs" }), { tweet: "hi" });
    assert.deepEqual(await app.get("allTweets", { database: "docs" }), { t1: { tweet: "hi" } });
    assert.deepEqual(app.logs, []);
  });

  it("follows an update and a removal, and leaves nothing behind", async () => {
    const app = sandbox(config);
    await app.set("/tweets/t1", hi);
    await app.update("/tweets/t1", { handle: "bob" });
    await app.settle();
    assert.deepEqual(await app.get("/counts"), { bob: 1 });
    await app.remove("/tweets/t1");
    await app.settle();
    assert.equal(await app.get("/"), null);
    assert.equal(await app.get("allTweets", { database: "docs" }), null);
  });

  it("raises no event for a write with trigger: false", async () => {
    const app = sandbox(config);
    await app.set("/tweets/old", hi, { trigger: false });
    await app.set("/tweets/new", hi);
    await app.settle();
    assert.deepEqual(await app.get("allTweets", { database: "docs" }), { new: { tweet: "hi" } });
  });

  it("gives each write a later time than the one before", async () => {
    const app = sandbox(config);
    for (const id of ["c", "a", "d", "b"]) await app.set(`/tweets/${id}`, { handle: "ann", tweet: id });
    await app.settle();
    const list = Object.entries(await app.get("/userTweets/ann")).sort(([a], [b]) => (a < b ? -1 : 1));
    assert.deepEqual(
      list.map(([, tweet]) => tweet),
      ["c", "a", "d", "b"],
    );
  });

  it("shows what was logged", async () => {
    const app = sandbox(config);
    await app.set("/tweets/t1", { handle: 7, tweet: "hi" });
    await app.settle();
    assert.deepEqual(
      app.logs.map(({ code, path, field }) => [code, path, field]),
      [["invalid-record", "/tweets/t1", "handle"]],
    );
  });

  it("waits for a function that takes real time", async () => {
    const app = sandbox(configWith({ slow: { path: "/slow/{{id}}", value: (t) => delay(20, t.tweet) } }), {
      chaos: true,
    });
    await app.set("/tweets/t1", hi);
    await app.settle();
    assert.equal(await app.get("/slow/t1"), "hi");
  });

  describe("with chaos", () => {
    async function run(seed) {
      const writes = [];
      const app = sandbox(configWith({}, { beforeWrite: (write) => writes.push(write) }), { seed, chaos: true });
      for (const handle of ["ann", "bob", "ann", "cy"]) {
        await Promise.all(["t1", "t2"].map((id) => app.set(`/tweets/${id}`, { handle, tweet: id })));
      }
      const early = writes.length;
      await Promise.all([app.settle(), app.settle()]);
      return { writes, early, logs: app.logs, counts: await app.get("/counts"), all: await app.get("/") };
    }

    it("runs alike for one seed", async () => {
      for (const seed of [1, 2]) assert.deepEqual(await run(seed), await run(seed));
    });

    it("takes many courses to one end, with faults, and with work between the writes", async () => {
      const runs = [];
      for (let seed = 0; seed < 16; seed++) runs.push(await run(seed));
      for (const { counts } of runs) assert.deepEqual(counts, { cy: 2 });
      assert.ok(new Set(runs.map(({ writes }) => JSON.stringify(writes))).size > 12);
      assert.ok(runs.some(({ early }) => early > 0));
      assert.ok(runs.some(({ logs }) => logs.some(({ code }) => code === "unavailable")));
    });
  });

  it("says so when work never comes to rest", async () => {
    let edits = 0;
    const afterWrite = () => app.update("/tweets/t1", { tweet: `edit ${edits++}` });
    const tweets = source({ path: "/tweets/{{id}}", places: [{ path: "/copies/{{id}}" }] });
    const app = sandbox(defineConfig({ sources: { tweets }, hooks: { afterWrite } }));
    await app.set("/tweets/t1", hi);
    await assert.rejects(app.settle(), { code: "never-settles", message: /does not come to rest.*hook/ });
  });

  it("refuses bad input, and names the cause", async () => {
    const app = sandbox(config);
    const refusals = [
      [() => app.get("a/b", { database: "doc" }), "unknown-database", /no database "doc".*"default", "docs"/],
      [() => app.set("a/b", 1, { database: "doc" }), "unknown-database", /no database "doc"/],
      [() => app.set("/tweets/a.b", hi), "bad-path", /the key "a.b": .*cannot hold \./],
      [() => app.remove("/tweets//"), "bad-path", /empty/],
      [() => app.get(undefined), "bad-path", /must be a string/],
      [() => app.set("/tweets/t1", { at: new Date() }), "unfit-value", /"\/tweets\/t1", in at: .*Date/],
      [() => app.set("allTweets", hi, { database: "docs" }), "write-refused", /allTweets/],
      [() => app.update("allTweets/t1", hi, { database: "docs" }), "not-found", /no document/],
      [
        () => app.set("/tweets/t1", hi, { triger: false }),
        "bad-option",
        /"triger" is not one of { database, trigger }/,
      ],
      [() => app.get("allTweets", "docs"), "bad-option", /must be an object/],
      [async () => sandbox(config, { seed: 0.5 }), "bad-option", /whole number/],
      [async () => sandbox(config, { chaos: "yes" }), "bad-option", /must be a boolean/],
    ];
    for (const [act, code, message] of refusals) await assert.rejects(act, { code, message });
    assert.equal(await app.get("/"), null);
  });
});
