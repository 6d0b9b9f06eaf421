import assert from "node:assert/strict";
import { z } from "zod";
import { eachPair, permutations } from "./rig";

eachPair("ignore", ({ start, bare }) => {
  const ignoring = (ignore, place) => ({ places: { kept: { ...place, options: { ignore } } } });

  it("update keeps the path, where and value of the creation, in every order of events", async () => {
    for (const order of permutations([0, 1, 2])) {
      const app = start({
        places: {
          live: { path: "live/{{id}}" },
          ...ignoring({ update: true }, { path: "first/{{owner}}/posts/{{id}}", where: (post) => post.open }).places,
        },
      });
      app.set("posts/p", { owner: "ann", open: true });
      app.set("posts/p", { owner: "bob", open: true });
      app.set("posts/p", { owner: "cy", open: false });
      const jobs = app.take();
      await app.deliver(order.map((at) => jobs[at]));
      const copies = () => ["ann", "bob", "cy"].map((owner) => app.target.get(`first/${owner}/posts/p`));
      assert.deepEqual(copies(), [{ owner: "ann", open: true }, null, null]);
      await app.put("posts/p", null);
      assert.deepEqual(copies(), [null, null, null]);
      app.assertIndexEmpty();
    }
  });

  it("update keeps a lookup as it was first read", async () => {
    const kept = ignoring({ update: true }, { path: "prices/{{id}}", property: "item.price" });
    const live = { path: "live/{{id}}", property: "item.price" };
    const app = start({ lookups: { item: "items/{{sku}}" }, places: { ...kept.places, live } });
    await app.put("items/i", { price: 5 });
    await app.put("posts/p", { sku: "i" });
    await app.put("items/i", { price: 9 });
    assert.deepEqual([app.target.get("prices/p"), app.target.get("live/p")], [bare(5), bare(9)]);
  });

  it("update goes by the first record seen when the create event is lost", async () => {
    const kept = ignoring({ update: true }, { path: "first/{{id}}" });
    const app = start({ places: { ...kept.places, live: { path: "live/{{id}}" } } });
    app.set("posts/p", { n: 1 });
    app.take();
    for (const n of [2, 3]) await app.put("posts/p", { n });
    assert.deepEqual(app.target.get("first/p"), { n: 2 });
  });

  it("update has no copy while the record is invalid", async () => {
    const app = start({ schema: z.object({ n: z.number() }), ...ignoring({ update: true }, { path: "first/{{id}}" }) });
    for (const [n, expected] of [
      [1, { n: 1 }],
      ["bad", null],
      [3, { n: 1 }],
    ]) {
      await app.put("posts/p", { n });
      assert.deepEqual(app.target.get("first/p"), expected);
    }
  });

  for (const [ignore, n] of [
    [{ delete: true }, 2],
    [{ update: true, delete: true }, 1],
  ]) {
    it(`${Object.keys(ignore).join(" with ")} outlives a record that was gone before its first event`, async () => {
      for (const order of permutations([0, 1, 2])) {
        const app = start(ignoring(ignore, { path: "kept/{{id}}" }));
        for (const post of [{ n: 1 }, { n: 2 }, null]) app.set("posts/p", post);
        const jobs = app.take();
        await app.deliver([...order, ...order].map((at) => jobs[at]));
        assert.deepEqual(app.target.get("kept/p"), { n });
      }
    });

    it(`${Object.keys(ignore).join(" with ")} hands the copies to a record made under the same key`, async () => {
      const app = start(ignoring(ignore, { path: "kept/{{owner}}/posts/{{id}}" }));
      for (const post of [{ owner: "ann" }, null, { owner: "bob" }]) await app.put("posts/p", post);
      assert.deepEqual(
        [app.target.get("kept/ann/posts"), app.target.get("kept/bob/posts")],
        [null, { p: { owner: "bob" } }],
      );
    });
  }

  it("delete keeps a pushed key and a count", async () => {
    const options = { ignore: { delete: true } };
    const app = start({
      places: {
        log: { operation: "push", path: "log", options },
        ever: { operation: "count", path: "counts/ever", options },
      },
    });
    await app.put("posts/p", { n: 1 });
    const log = app.target.get("log");
    await app.put("posts/p", null);
    assert.deepEqual([app.target.get("log"), app.target.get("counts/ever")], [log, bare(1)]);
  });

  it("delete at a gathered path keeps only the best deleted record in the index", async () => {
    for (const order of permutations([..."abc"])) {
      const app = start(ignoring({ delete: true }, { path: "last/user", property: "name" }));
      for (const key of "abc") await app.put(`posts/${key}`, { name: `name-${key}` });
      for (const key of order) await app.put(`posts/${key}`, null);
      assert.deepEqual(app.target.get("last/user"), bare("name-c"));
      const { items } = await app.world.inspect(app.target.database).scanLedgers(undefined, 10);
      const keeping = items.filter(({ entries }) => [...entries.keys()].some((key) => key !== "b"));
      assert.deepEqual(
        keeping.map(({ record }) => record),
        ["default:posts/c"],
      );
    }
  });
});

eachPair("a record too large for ignore to keep", ({ start, from, to }) => {
  it("gets no copy that would follow its edits, and is reported", async () => {
    // It fits a copy, and outgrows an entry once it is escaped.
    const filler = to === "firestore" ? '"'.repeat(300_000) : "%".repeat(3_600_000);
    const value = ({ title }) => ({ title, filler });
    const first = { path: "first/{{id}}", value, options: { ignore: { update: true } } };
    const app = start({ places: { first, card: { path: "cards/{{id}}" } } });
    await app.put("posts/p", { title: "A" });
    await app.put("posts/p", { title: "B" });
    assert.deepEqual([app.target.get("first/p")?.title, app.target.get("cards/p")], [undefined, { title: "B" }]);
    const { code, place, path, message } = app.logs[0];
    assert.deepEqual([code, place, path], ["unfit-value", "posts.first", from === "realtime" ? "/posts/p" : "posts/p"]);
    assert.match(message, /`ignore` has to keep is too large/);
  });
});
