import assert from "node:assert/strict";
import { z } from "zod";
import { MAX_COPIES } from "../../functions/src/engine/project/project";
import { configFor, eachPair, writesCopy } from "./rig";

const card = { path: "cards/{{id}}" };
const summary = ({ logs }) => logs.map(({ code, place, field }) => [code, place, field]);
const fail = (text) => {
  throw new Error(text);
};

eachPair("a user's function", ({ start, bare, from, to }) => {
  it("that throws leaves its place as it was, is reported once, and stops no other", async () => {
    const risky = (post) => (post.title === "secret" ? fail(post.title) : post.title);
    const errors = [];
    const places = {
      value: { path: "value/{{id}}", value: risky },
      where: { path: "where/{{id}}", property: "title", where: async (post) => risky(post) },
      variable: { path: "variable/{{name}}", property: "title", variables: { name: risky } },
    };
    const app = start(
      { places: { ...places, card } },
      { hooks: { onError: ({ error }) => errors.push(error.message) } },
    );
    await app.put("posts/p", { title: "p" });
    await app.put("posts/p", { title: "secret" });
    const copies = () => Object.keys(places).map((name) => app.target.get(name));
    assert.deepEqual(copies(), Array(3).fill({ p: bare("p") }));
    assert.deepEqual(app.target.get("cards/p"), { title: "secret" });
    assert.deepEqual(
      summary(app).sort(),
      Object.keys(places)
        .sort()
        .map((name) => ["function-threw", `posts.${name}`, undefined]),
    );
    assert.deepEqual(errors, ["secret", "secret", "secret"]);
    assert.doesNotMatch(JSON.stringify(app.logs), /secret/);
    await app.put("posts/p", null);
    assert.deepEqual(copies(), [null, null, null]);
    app.assertIndexEmpty();
  });

  it("that changes its arguments changes no other place", async () => {
    const meddle = (post, { params, lookups }) => {
      post.tags.reverse();
      delete post.title;
      params.id = lookups.author.name = "meddled";
      return 1;
    };
    const after = { path: "after/{{id}}", value: (post, { lookups }) => ({ ...post, ...lookups.author }) };
    const lookups = { author: { path: "users/{{id}}", properties: ["name"] } };
    const app = start({ lookups, places: { first: { path: "first/{{id}}", value: meddle }, card, after } });
    const post = { title: "Hi", tags: ["a", "b"] };
    await app.put("users/p", { name: "Ann" });
    await app.put("posts/p", post);
    assert.deepEqual(
      [app.target.get("cards"), app.target.get("after")],
      [{ p: post }, { p: { ...post, name: "Ann" } }],
    );
  });

  it("that reads the clock settles, and writes nothing for a repeat", async () => {
    let clock = 0;
    const app = start({
      places: {
        stamp: { path: "stamps/{{id}}", value: () => ++clock },
        newest: { path: "newest/one", value: () => ++clock },
        log: { operation: "push", path: "log", properties: { at: () => ++clock } },
      },
    });
    app.set("posts/p", { n: 1 });
    const jobs = app.take();
    await app.deliver(jobs);
    assert.equal(app.calls.filter(({ method }) => method === "enqueue").length, 0);
    app.calls.length = 0;
    await app.deliver(jobs);
    assert.deepEqual(
      app.calls.filter(({ write }) => write),
      [],
    );
    const before = app.target.get("stamps/p");
    await app.put("posts/p", { n: 2 });
    assert.notDeepEqual(app.target.get("stamps/p"), before);
  });

  it("that reads the clock for a path, a rank or a sum settles with one result", async () => {
    let clock = 0;
    const variables = { now: () => ++clock };
    const app = start({
      places: {
        byTime: { path: "times/{{now}}", variables, value: 1 },
        ranked: { operation: "list", path: "ranked/all", variables, orderBy: "now", property: "n", limit: 5 },
        sum: { operation: "sum", path: "sums/all", variables, property: "now" },
      },
    });
    app.set("posts/p", { n: 1 });
    const [job] = app.take();
    await app.race([job, job]);
    assert.equal(Object.values(app.target.get("times")).filter(Boolean).length, 1);
    assert.deepEqual(app.target.get("ranked/all"), bare([1]));
    await app.put("posts/p", null);
    app.assertIndexEmpty();
  });

  for (const [name, check] of Object.entries({
    "no check": {},
    "a schema that names it": { schema: z.object({ n: z.number(), editedAt: z.number().optional() }) },
    "a schema that does not": { schema: z.object({ n: z.number() }) },
  })) {
    it(`that reads the clock for a field on the source, with ${name}, runs once for an edit`, async () => {
      let clock = 0;
      const stamp = { path: "posts/{{id}}", field: "editedAt", value: () => ++clock, options: { database: "default" } };
      const app = start({ ...check, places: { stamp, card } });
      await app.put("posts/p", { n: 1 });
      const first = app.get("posts/p").editedAt;
      app.calls.length = 0;
      app.update("posts/p", { n: 2 });
      await app.settle();
      const post = app.get("posts/p");
      assert.ok(post.editedAt > first);
      assert.deepEqual(app.target.get("cards/p"), name.endsWith("not") ? { n: 2 } : post);
      const stamps = app.calls
        .filter(writesCopy)
        .filter(({ args }) =>
          JSON.stringify(args[0].map((change) => change.operations)).includes('"field":["editedAt"]'),
        );
      assert.equal(stamps.length, 1);
    });
  }

  it("that gives what the store cannot hold is reported by place and field", async () => {
    const deep = Array(40)
      .fill()
      .reduce((inner) => ({ a: inner }), 1);
    const unfit = {
      realtime: { nan: NaN, key: { "a.b": 1 }, deep, large: "x".repeat(11 * 2 ** 20), map: new Map() },
      firestore: { nested: [[1]], key: { __name__: 1 }, deep, large: "x".repeat(2 ** 20), map: new Map() },
    }[to];
    const app = start({
      places: { odd: { path: "odd/{{id}}", properties: { part: (post) => unfit[post.what] ?? "fine" } }, card },
    });
    await app.put("posts/p", { what: "nothing" });
    for (const what of Object.keys(unfit)) {
      await app.put("posts/p", { what });
      assert.deepEqual([app.target.get("odd/p"), app.target.get("cards/p")], [{ part: "fine" }, { what }]);
      const [log, ...others] = app.logs.splice(0);
      assert.deepEqual(
        [log.code, log.place, log.field?.split(".")[0], others],
        ["unfit-value", "posts.odd", "part", []],
        what,
      );
    }
  });

  it("that gives the wrong type leaves its place as it was", async () => {
    const samples = { object: { a: 1 }, string: "a", number: 1, boolean: true, array: [1] };
    for (const type of Object.keys(samples)) {
      const app = start({ places: { typed: { path: "typed/{{id}}", type, value: (post) => samples[post.type] } } });
      for (const other of new Set([type, ...Object.keys(samples)])) await app.put("posts/p", { type: other });
      assert.deepEqual(app.target.get("typed/p"), type === "object" ? samples.object : bare(samples[type]));
      assert.deepEqual(summary(app), Array(4).fill(["wrong-type", "posts.typed", undefined]));
    }
  });

  it("that gives too many elements is refused with the limit, and the old copies stay", async () => {
    const variables = { all: (post) => Array.from({ length: post.n }, (_, at) => `k${at}`) };
    const app = start({
      places: { many: { path: "many/{{id}}/keys/{{key}}", variables, each: { key: "all" }, value: 1 } },
    });
    await app.put("posts/p", { n: 1 });
    await app.put("posts/p", { n: MAX_COPIES + 1 });
    assert.deepEqual(app.target.get("many/p/keys"), { k0: bare(1) });
    assert.deepEqual(summary(app), [["too-many-copies", "posts.many", undefined]]);
    assert.match(app.logs[0].message, /at most 20000 copies/);
  });

  it("is not lost when an older config, which lacks its place, runs beside it", async () => {
    const added = {
      size: { path: "sizes/{{id}}", value: (post) => post.n },
      count: { operation: "count", path: "counts/all" },
    };
    const deploy = (places) => app.redeploy(configFor(from, to, { posts: { path: "posts/{{id}}", places } }));
    const app = start({ places: { card, ...added } });
    await app.put("posts/p", { n: 1 });
    deploy({ card });
    await app.put("posts/p", null);
    const copies = () => ["cards/p", "sizes/p", "counts/all"].map(app.target.get);
    assert.deepEqual(copies(), [null, bare(1), bare(1)]);
    deploy({ card, ...added });
    app.set("posts/p", { n: 2 });
    await app.put("posts/p", null);
    assert.deepEqual(copies(), [null, null, null]);
    app.assertIndexEmpty();
  });
});
