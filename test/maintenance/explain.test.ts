import assert from "node:assert/strict";
import { KINDS, site } from "./site";

const places = {
  cards: { path: "cards/{{id}}", properties: ["text"] },
  feed: { operation: "push", path: "feeds/{{by}}/items", properties: ["text"] },
  public: { path: "public/{{id}}", where: (post) => post.n > 1 },
  topic: { path: "topics/{{topic}}/posts/{{id}}" },
  tags: { path: "tags/{{tag}}/posts/{{id}}", each: { tag: "tags" } },
  title: { path: "titles/{{id}}", property: "title" },
  best: { path: "boards/best", property: "text", orderBy: "n" },
  count: { operation: "count", path: "users/{{by}}", field: "posts" },
};

for (const kind of KINDS) {
  describe(`explain on ${kind}`, () => {
    let app;
    beforeEach(async () => {
      app = site(kind, { posts: { path: "posts/{{id}}", expectingProperties: ["by"], places } });
      app.db.set("users/ann", { name: "ann" });
      for (const n of [1, 2]) app.db.set(`posts/p${n}`, { by: "ann", text: `text ${n}`, n });
      await app.sync();
    });
    const summary = async (path) => {
      const { copies } = await app.explain(path);
      const lines = ({ targets, reasons }) => [...targets.map(({ state }) => state), ...reasons].join();
      return Object.fromEntries(copies.map((copy) => [copy.place.slice("posts.".length), lines(copy)]));
    };
    const sourcesOf = async (path) =>
      (await app.explain(path)).origins.flatMap(({ records }) => records.map((of) => of.path));

    it("tells where a record's copies go, and why a place has none", async () => {
      app.db.set("cards/p1", { text: "vandalised" });
      app.db.remove(
        "feeds/ann/items/" +
          Object.keys(app.db.get("feeds/ann/items")).find(
            (key) => app.db.get(`feeds/ann/items/${key}`).text === "text 1",
          ),
      );
      assert.deepEqual(await summary("/posts/p1"), {
        best: "outranked",
        cards: "stale",
        count: "current",
        feed: "missing",
        public: "The record does not pass `where`.",
        tags: "There are no elements for each.tag.",
        title: "The value to copy is missing.",
        topic: "The variable {{topic}} is missing, null or empty.",
      });
      assert.equal((await summary("posts/p2")).best, "current");
    });

    it("names the absent host of a field, and does not call that copy missing", async () => {
      const count = { operation: "count", path: "stats/{{by}}", field: "posts" };
      const hostless = site(kind, { posts: { path: "posts/{{id}}", places: { count } } });
      hostless.db.set("posts/p", { by: "ann" });
      await hostless.sync();
      const [{ targets, reasons }] = (await hostless.explain("posts/p")).copies;
      const reason = `The host ${hostless.shown("stats/ann")} does not exist, and a field never creates it.`;
      assert.deepEqual([targets, reasons], [[], [reason]]);
    });

    it("tells of a record that is invalid, or absent", async () => {
      app.db.set("posts/bad", { text: "x" });
      assert.match((await summary("posts/bad")).cards, /fails the check of posts.*by/);
      assert.equal((await summary("posts/none")).cards, "The record does not exist.");
    });

    it("tells where a copy came from", async () => {
      const [key, { text }] = Object.entries(app.db.get("feeds/ann/items"))[0];
      assert.deepEqual(await sourcesOf(`feeds/ann/items/${key}`), [app.shown(`posts/p${text.at(-1)}`)]);
      assert.deepEqual(await sourcesOf("cards/p2"), [app.shown("posts/p2")]);
      assert.deepEqual(await sourcesOf("boards/best"), [app.shown("posts/p2")]);
      assert.deepEqual((await sourcesOf("users/ann")).sort(), ["posts/p1", "posts/p2"].map(app.shown));
      assert.deepEqual(await sourcesOf("cards/stranger"), []);
      assert.equal(await app.explain("nothing/here"), undefined);
    });
  });
}
