import assert from "node:assert/strict";
import { z } from "zod";
import { decodeKey, encodeKey } from "../../functions/src/keys";
import { eachPair } from "./rig";

eachPair("a place", ({ start, bare, from, to }) => {
  it("copies the whole record, names, new names, one value, a constant or a result", async () => {
    const places = {
      whole: {},
      names: { properties: ["title", "meta.lang", "avatar"] },
      renamed: { properties: { text: "title", lang: "meta.lang", key: "$key", size: (post) => post.title.length } },
      one: { property: "meta.lang" },
      constant: { value: false },
      result: { value: async (post, { key, params }) => `${post.title} ${key} ${params.id}` },
      absent: { property: "avatar" },
    };
    for (const [name, place] of Object.entries(places)) place.path = `${name}/{{id}}`;
    const app = start({ places });
    const post = { title: "Hi", meta: { lang: "en", draft: true } };
    await app.put("posts/p", post);
    assert.deepEqual(
      Object.keys(places).map((name) => app.target.get(`${name}/p`)),
      [
        post,
        { title: "Hi", meta: { lang: "en" } },
        { text: "Hi", lang: "en", key: "p", size: 2 },
        bare("en"),
        bare(false),
        bare("Hi p p"),
        null,
      ],
    );
    assert.deepEqual(app.logs, []);
    await app.put("posts/p", null);
    for (const name of Object.keys(places)) assert.equal(app.target.get(name), null);
    app.assertIndexEmpty();
  });

  it("loses the fields that the record loses", async () => {
    const app = start({
      places: { whole: { path: "whole/{{id}}" }, some: { path: "some/{{id}}", properties: ["a", "b", "c"] } },
    });
    await app.put("posts/p", { a: 1, b: { x: 1, y: 2 }, c: 3 });
    await app.put("posts/p", { b: { x: 1 }, c: null });
    const expected = from === "firestore" && to === "firestore" ? { b: { x: 1 }, c: null } : { b: { x: 1 } };
    assert.deepEqual([app.target.get("whole/p"), app.target.get("some/p")], [expected, expected]);
  });

  it("holds a record only while it passes where", async () => {
    const app = start({ places: { live: { path: "live/{{id}}", where: (post) => post.live } } });
    for (const live of [false, true, false, true]) {
      await app.put("posts/p", { live });
      assert.deepEqual(app.target.get("live/p"), live ? { live } : null);
    }
  });

  it("resolves a name as a variable, an element, a wildcard, a lookup, and then a field", async () => {
    const app = start({
      path: "groups/{{a}}/posts/{{b}}/parts/{{c}}",
      lookups: { d: "users/{{uid}}" },
      places: {
        out: {
          path: "out/v-{{a}}-{{upper}}",
          variables: { a: "meta.first", upper: (post) => post.e.toUpperCase(), last: "$key" },
          each: { b: "list" },
          properties: { a: "a", b: "b", c: "c", d: "d.name", e: "e", last: "last" },
        },
      },
    });
    await app.put("users/u", { name: "lookup" });
    const fields = { a: "field", b: "field", c: "field", d: { name: "field" }, e: "field" };
    await app.put("groups/g/posts/p/parts/wildcard", {
      ...fields,
      uid: "u",
      list: ["element"],
      meta: { first: "variable" },
    });
    assert.deepEqual(app.target.get("out"), {
      "v-variable-FIELD": { a: "variable", b: "element", c: "wildcard", d: "lookup", e: "field", last: "wildcard" },
    });
  });

  it("gives distinct values distinct keys, which clients can make and read", async () => {
    const app = start({ places: { byEmail: { path: "emails/{{email}}", property: "email" } } });
    const emails = ["a.b.c@x.io", "a%2Eb%2Ec@x.io", "a/b", "a%2Fb", "..", "__x__", "#$[]", "Zoë中", "x", "x ", "\n"];
    for (const [at, email] of emails.entries()) await app.put(`posts/p${at}`, { email });
    const expected = Object.fromEntries(emails.map((email) => [encodeKey(email, to), bare(email)]));
    assert.deepEqual(app.target.get("emails"), expected);
    assert.deepEqual(Object.keys(expected).map(decodeKey), emails);
  });

  it("has no copy, and leaves the parent alone, when a variable is missing, null or empty", async () => {
    const app = start({ places: { byEmail: { path: "emails/{{email}}" }, mixed: { path: "mixed/m{{email}}" } } });
    await app.target.put("emails/other", { kept: true });
    for (const post of [{ n: 1 }, { n: 1, email: null }, { email: "" }]) {
      await app.put("posts/p", { email: "a" });
      await app.put("posts/p", post);
      assert.deepEqual([app.target.get("emails"), app.target.get("mixed")], [{ other: { kept: true } }, null]);
    }
    for (const email of [0, false]) {
      await app.put("posts/p", { email });
      assert.deepEqual(app.target.get(`emails/${email}`), { email });
    }
    assert.deepEqual(app.logs, []);
  });

  it("takes {{{x}}} as it stands, or refuses it", async () => {
    const app = start({ places: { raw: { path: "raw/{{{key}}}", value: 1 } } });
    await app.put("posts/p", { key: "a%40b" });
    await app.put("posts/p", { key: "a/b/c" });
    assert.deepEqual(app.target.get("raw"), { "a%40b": bare(1) });
    assert.deepEqual(
      app.logs.map(({ code, place }) => [code, place]),
      [["unfit-value", "posts.raw"]],
    );
  });

  it("keeps a wildcard's spelling within one kind of store, and encodes it for the other", async () => {
    const app = start({ places: { card: { path: "cards/{{id}}" } } });
    const ids = ["a%40b", "Zoë中", "x", "x ", from === "firestore" ? "a.b" : "__x__"];
    for (const id of ids) await app.put(`posts/${id}`, { id });
    const expected = ids.map((id) => [from === to ? id : encodeKey(id, to), { id }]);
    assert.deepEqual(app.target.get("cards"), Object.fromEntries(expected));
  });

  it("sees the schema's output, and has no copy of a record that fails it", async () => {
    const schema = z.object({ title: z.string().trim(), stars: z.number().default(0) });
    const app = start({ schema, places: { card: { path: "cards/{{id}}" } } });
    await app.put("posts/p", { title: " Hi ", secret: 1 });
    assert.deepEqual(app.target.get("cards/p"), { title: "Hi", stars: 0 });
    await app.put("posts/p", { title: 5 });
    assert.equal(app.target.get("cards"), null);
    app.assertIndexEmpty();
  });

  it("has no copy of a record that lacks an expected property", async () => {
    const app = start({
      expectingType: "object",
      expectingProperties: ["a.b"],
      places: { card: { path: "cards/{{id}}" } },
    });
    await app.put("posts/p", { a: { b: 0 } });
    await app.put("posts/q", { a: { c: 1 } });
    assert.deepEqual(app.target.get("cards"), { p: { a: { b: 0 } } });
  });

  it("has a copy for each element of an array and each key of a map", async () => {
    const app = start({
      places: { byTag: { path: "tagged/{{tag}}/posts/{{id}}", each: { tag: "tags" }, value: true } },
    });
    const tagged = () => [..."abc"].filter((tag) => app.target.get(`tagged/${tag}/posts/p`)).join("");
    for (const [tags, expected] of [
      [["a", "b", "a"], "ab"],
      [{ b: 1, c: 2 }, "bc"],
      [[], ""],
    ]) {
      await app.put("posts/p", { n: 1, tags });
      assert.equal(tagged(), expected);
    }
    app.assertIndexEmpty();
  });

  it("keeps its entries under an index of any depth", async () => {
    for (const index of ["meta/index", "meta/our/index"]) {
      const app = start({ places: { card: { path: "cards/{{id}}" } } }, { index });
      await app.put("posts/p", { title: "A" });
      assert.deepEqual(app.target.get("cards/p"), { title: "A" });
      assert.throws(() => app.assertIndexEmpty());
      await app.put("posts/p", null);
      assert.equal(app.target.get("cards/p"), null);
      app.assertIndexEmpty();
    }
  });

  it("may write another source's records, which makes a chain", async () => {
    const places = { sizes: { operation: "sum", property: "size", path: "sums/all" } };
    const cards = { database: from === to ? "default" : "other", path: "cards/{{id}}", places };
    const card = { path: "cards/{{id}}", properties: { size: (post) => post.title.length } };
    const app = start({ places: { card } }, { sources: { cards } });
    await app.put("posts/p", { title: "abc" });
    await app.put("posts/q", { title: "de" });
    assert.deepEqual(app.target.get("sums/all"), bare(5));
    await app.put("posts/p", null);
    await app.put("posts/q", null);
    assert.equal(app.target.get("sums"), null);
    app.assertIndexEmpty();
  });
});

eachPair("a pushed key", ({ start, bare, from }) => {
  const places = { feed: { operation: "push", path: "feeds/{{owner}}/items", property: "n" } };
  const feed = (app, owner) =>
    Object.entries(app.target.get(`feeds/${owner}/items`) ?? {}).sort(([a], [b]) => (a < b ? -1 : 1));

  it("is a push id, and sorts by creation whatever the order of the events", async () => {
    const app = start({ places });
    for (const [n, key] of [..."mzab"].entries()) app.set(`posts/${key}`, { owner: "ann", n });
    await app.deliver(app.take().reverse());
    assert.deepEqual(
      feed(app, "ann").map(([, value]) => value),
      [0, 1, 2, 3].map(bare),
    );
    for (const [key] of feed(app, "ann")) assert.match(key, /^-[-\w]{19}$/);
  });

  it("survives an edit, a move and a spell without a copy", async () => {
    const app = start({ places });
    await app.put("posts/p", { owner: "ann", n: 1 });
    const [[key]] = feed(app, "ann");
    for (const post of [{ owner: "ann", n: 2 }, { n: 2 }, { owner: "bob", n: 3 }]) await app.put("posts/p", post);
    assert.deepEqual([feed(app, "ann"), feed(app, "bob")], [[], [[key, bare(3)]]]);
  });

  it("is new for a record that is made again", async () => {
    const app = start({ places });
    await app.put("posts/p", { owner: "ann", n: 1 });
    await app.put("posts/q", { owner: "ann", n: 2 });
    app.set("posts/p", null);
    await app.put("posts/p", { owner: "ann", n: 3 });
    assert.deepEqual(
      feed(app, "ann").map(([, value]) => value),
      [2, 3].map(bare),
    );
  });

  if (from === "realtime") {
    it("takes its time from a source key that is a push id", async () => {
      const app = start({ places });
      const keys = ["-NaaaaaaZZZZZZZZZZZZ", "-NaaaaabAAAAAAAAAAAA", "-NaaaaabAAAAAAAAAAAB"];
      for (const n of [2, 0, 1]) await app.put(`posts/${keys[n]}`, { owner: "ann", n });
      const found = feed(app, "ann").map(([key, value]) => [key.slice(0, 8), value]);
      assert.deepEqual(
        found,
        keys.map((key, n) => [key.slice(0, 8), n]).map(([time, n]) => [time, bare(n)]),
      );
    });
  }
});
