import assert from "node:assert/strict";
import { z } from "zod";
import { eachPair } from "./rig";

eachPair("an update", ({ start }) => {
  const post = { title: "A", uid: "u", meta: { lang: "en", views: 1 }, rank: 1, tags: ["a"], stars: 1, seen: 1 };
  const places = {
    card: { path: "cards/{{id}}", properties: ["title", "meta.lang", "author.name"] },
    top: {
      operation: "list",
      path: "tops/{{tag}}",
      each: { tag: "tags" },
      property: "$key",
      orderBy: "rank",
      limit: 1,
    },
    first: { path: "first/{{id}}", options: { ignore: { update: true } } },
  };

  async function callsFor(source, changes) {
    const app = start(source);
    await app.put("posts/p", post);
    const counts = [];
    for (const change of changes) {
      app.calls.length = 0;
      await app.put("posts/p", { ...post, ...change });
      counts.push(app.calls.length);
      await app.put("posts/p", post);
    }
    return counts;
  }
  const lookups = { author: "users/{{uid}}" };

  it("costs no call when no place or lookup uses what changed", async () => {
    const changes = [{ seen: 2 }, { added: true }, { meta: { lang: "en", views: 2 } }];
    assert.deepEqual(await callsFor({ lookups, places }, changes), [0, 0, 0]);
  });

  it("is worked on for a copied field, a lookup's path, a rank or an element", async () => {
    const changes = [{ title: "B" }, { meta: { lang: "fr" } }, { uid: "v" }, { rank: 2 }, { tags: ["b"] }];
    assert.ok((await callsFor({ lookups, places }, changes)).every((count) => count > 0));
  });

  it("of an unused field is worked on only if it changes whether the record is valid", async () => {
    const source = {
      schema: z.object({ title: z.string(), stars: z.number() }),
      places: { card: { ...places.card, properties: ["title"] } },
    };
    const [valid, invalid] = await callsFor(source, [{ stars: 2 }, { stars: "two" }]);
    assert.deepEqual([valid, invalid > 0], [0, true]);
  });

  it("of any field is worked on when a place has a function", async () => {
    const [count] = await callsFor({ places: { size: { path: "sizes/{{id}}", value: () => 1 } } }, [{ seen: 2 }]);
    assert.ok(count > 0);
  });

  it("of a host's other fields costs no call", async () => {
    const app = start({ places: { count: { operation: "count", path: "users/{{uid}}", field: "count" } } });
    await app.target.put("users/u", { name: "Ann" });
    app.calls.length = 0;
    app.target.update("users/u", { name: "Anne" });
    await app.settle();
    assert.deepEqual(app.calls, []);
  });
});
