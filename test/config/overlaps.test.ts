import assert from "node:assert/strict";
import { issuesOf, loads, onBoth, onFirestore, refuses, withPlace } from "./configs";

const codes = (config) => issuesOf(config).map(({ code }) => code);
const push = (path) => ({ operation: "push", path });

describe("overlaps", () => {
  it("keeps sources, lookups and places off the index", () => {
    refuses({ sources: { s: { path: "/{{all}}" } } }, "touches-index", "sources.s.path", /_denormalize/);
    refuses(withPlace({ path: "/a" }, { lookups: { l: "/{{x}}/y" } }), "touches-index", "sources.s.lookups.l");
    refuses(withPlace({ path: "/_de{{x}}" }), "touches-index", "sources.s.places.p.path");
    refuses(
      withPlace({ path: "/meta", field: "n" }, {}, { index: "meta/index" }),
      "touches-index",
      "sources.s.places.p.path",
    );
    refuses(withPlace({ path: "_denormalize/a/b/c" }, {}, onFirestore), "touches-index", "sources.s.places.p.path");
    loads(withPlace({ path: "/v-{{x}}" }));
    loads(withPlace({ path: "meta/a" }, {}, { ...onFirestore, index: "meta/a/index" }));
  });

  for (const [place, tree, documents] of [
    [{ path: "/src/{{x}}" }, "overwrites-source", "overwrites-source"],
    [push("/src"), "overwrites-source", "overwrites-source"],
    [{ path: "/src/{{id}}/a/b" }, "overwrites-source", undefined],
    [{ path: "/src/{{id}}", field: "a.b" }, undefined, undefined],
    [{ path: "/src/{{id}}/a/b", field: "c" }, "overlaps-source", undefined],
    [{ path: "/u/{{id}}/posts/{{id}}" }, undefined, undefined],
    [{ path: "/u/{{id}}" }, "overlaps-source", undefined],
    [{ path: "/u/{{id}}/posts/{{id}}/a/b" }, "overlaps-source", undefined],
    [{ path: "/u/{{id}}/posts/{{id}}", field: "n" }, undefined, undefined],
    [{ path: "/u/{{id}}", field: "postCount" }, undefined, undefined],
    [{ path: "/u/{{id}}", field: "posts" }, "overlaps-source", undefined],
    [{ path: "/u/{{id}}", field: "posts.{{id}}.n" }, "overlaps-source", undefined],
  ]) {
    it(`judges ${JSON.stringify(place)} against the sources`, () => {
      const sources = { ...withPlace(place).sources, posts: { path: "/u/{{u}}/posts/{{p}}" } };
      assert.deepEqual([codes({ sources })[0], codes({ sources, ...onFirestore })[0]], [tree, documents]);
    });
  }

  for (const [p, q, tree, documents] of [
    [{ path: "/a/{{id}}" }, { path: "/a/top" }, true, true],
    [{ path: "/a/{{id}}" }, { path: "/a/{{id}}/b/c" }, true, false],
    [{ path: "/a/x-{{id}}" }, { path: "/a/y-{{id}}" }, false, false],
    [{ path: "/a/{{id}}-x" }, { path: "/a/{{id}}-y" }, false, false],
    [{ path: "/a/x-{{id}}" }, { path: "/a/{{id}}-y" }, true, true],
    [{ path: "/a/x-{{id}}" }, { path: "/a/x-" }, false, false],
    [push("/a"), { path: "/a/{{id}}" }, true, true],
    [push("/a"), push("/a"), true, true],
    [{ path: "/a/{{id}}" }, { path: "/a/{{id}}", field: "n" }, true, true],
    [{ path: "/a/{{id}}", field: "n.a" }, { path: "/a/{{id}}", field: "n.b" }, false, false],
    [{ path: "/a/{{id}}", field: "n" }, { path: "/a/{{id}}", field: "n.{{id}}" }, true, true],
    [{ path: "/a/{{id}}", field: "b" }, { path: "/a/{{id}}/b/{{id}}" }, true, false],
    [{ path: "/a/{{id}}", field: "n" }, { path: "/a/{{id}}/b/{{id}}" }, false, false],
  ]) {
    it(`judges ${JSON.stringify(p)} against ${JSON.stringify(q)}`, () => {
      const found = (top) => codes(withPlace(p, { places: { p, q } }, top));
      const expected = (collide) => (collide ? ["places-overlap"] : []);
      assert.deepEqual([found({}), found(onFirestore)], [expected(tree), expected(documents)]);
    });
  }

  it("lets sources push to one list unless they may have a record in common", () => {
    const config = (path) => ({
      sources: { a: { path: "/a/{{id}}", places: { p: push("/feed") } }, b: { path, places: { p: push("/feed") } } },
    });
    loads(config("/b/{{id}}"));
    loads(config("/a/{{id}}/b/{{b}}"));
    refuses(config("/a/{{other}}"), "places-overlap", "sources.b.places.p.path", /sources\.a\.places\.p/);
  });

  it("sees no overlap between databases", () => {
    loads(withPlace({ path: "/src/{{id}}", options: { database: "docs" } }, {}, onBoth));
  });
});
