import assert from "node:assert/strict";
import { eachPair, permutations } from "./rig";

eachPair("a gathered path", ({ start, bare }) => {
  const winner = (more = {}) => ({ places: { one: { path: "top/one", property: "$key", ...more } } });

  async function assertSuccession(app, keys) {
    for (const key of keys) {
      assert.deepEqual(app.target.get("top/one"), bare(key));
      await app.put(`posts/${key}`, null);
    }
    assert.equal(app.target.get("top"), null);
    app.assertIndexEmpty();
  }

  for (const [order, expected] of [
    [undefined, "azm"],
    ["asc", "mza"],
  ]) {
    it(`shows the ${order ? "oldest" : "newest"} record, edited or not, and then the next`, async () => {
      const app = start(winner(order ? { order } : {}));
      for (const key of "mza") app.set(`posts/${key}`, { n: 1 });
      await app.deliver(app.take().reverse());
      await app.put("posts/z", { n: 2 });
      await assertSuccession(app, expected);
    });
  }

  for (const [order, expected] of [
    ["desc", "dcbae"],
    ["asc", "abcde"],
  ]) {
    it(`ranks by a value, ${order}, with ties by key and a record without it last`, async () => {
      const app = start(winner({ orderBy: "score", order }));
      const scores = { c: 2, e: null, a: -1.5, d: 10, b: 2 };
      for (const [key, score] of Object.entries(scores)) await app.put(`posts/${key}`, { score, n: 1 });
      await assertSuccession(app, expected);
    });
  }

  it("lists the first records, and refills when one leaves, drops or is filtered out", async () => {
    const where = (post) => !post.hidden;
    const app = start({
      places: { top: { operation: "list", path: "top/two", property: "$key", orderBy: "score", limit: 2, where } },
    });
    for (const [score, key] of [..."abcde"].entries()) app.set(`posts/${key}`, { score });
    for (const [key, post, expected] of [
      ["f", { score: -1 }, "ed"],
      ["e", null, "dc"],
      ["d", { score: -2 }, "cb"],
      ["c", { score: 2, hidden: true }, "ba"],
      ["f", { score: 9 }, "fb"],
    ]) {
      await app.put(`posts/${key}`, post);
      assert.deepEqual(app.target.get("top/two"), bare([...expected]));
    }
    for (const key of "abcdf") await app.put(`posts/${key}`, null);
    assert.equal(app.target.get("top"), null);
    app.assertIndexEmpty();
  });

  it("counts the records that pass where, and is absent at none", async () => {
    const app = start({ places: { open: { operation: "count", path: "open/{{team}}", where: (post) => post.open } } });
    for (const key of "abc") await app.put(`posts/${key}`, { team: key === "c" ? "y" : "x", open: true });
    assert.deepEqual(app.target.get("open"), { x: bare(2), y: bare(1) });
    for (const key of "bc") await app.put(`posts/${key}`, { team: "x", open: false });
    assert.deepEqual(app.target.get("open"), { x: bare(1) });
  });

  it("sums 0.1, 0.2 and 1e15 without drift, added and removed in every order", async () => {
    const exact = { "": 0, a: 0.1, b: 0.2, c: 1e15, ab: 0.3, ac: 1e15 + 0.1, bc: 1e15 + 0.2, abc: 1e15 + 0.3 };
    const app = start({ places: { sum: { operation: "sum", property: "n", path: "sums/all" } } });
    // This keeps the total from being thrown away, with any error in it, when the three have gone.
    await app.put("posts/zero", { n: 0 });
    for (const adding of permutations([..."abc"])) {
      for (const removing of permutations([..."abc"])) {
        const held = new Set();
        for (const key of [...adding, ...removing]) {
          if (!held.delete(key)) held.add(key);
          await app.put(`posts/${key}`, held.has(key) ? { n: exact[key] } : null);
          assert.deepEqual(app.target.get("sums/all"), bare(exact[[...held].sort().join("")]));
        }
      }
    }
    await app.put("posts/zero", null);
    app.assertIndexEmpty();
  });

  it("leaves out of a sum a record with no number, and reports one with text", async () => {
    const app = start({ places: { sum: { operation: "sum", property: "n", path: "sums/all" } } });
    for (const [key, post] of Object.entries({ a: { n: -2 }, b: { other: 1 }, c: { n: "3" } }))
      await app.put(`posts/${key}`, post);
    assert.deepEqual(app.target.get("sums/all"), bare(-2));
    assert.deepEqual(
      app.logs.map(({ code, place }) => [code, place]),
      [["wrong-type", "posts.sum"]],
    );
  });
});
