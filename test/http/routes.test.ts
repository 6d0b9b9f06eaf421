import assert from "node:assert/strict";
import { uuid } from "./client";
import { useServers } from "./fixture";

const fieldsOf = ({ body }) => body.errors.map(({ field }) => field);

describe("the HTTP API", () => {
  const start = useServers();

  describe("blueprints and versions", () => {
    it("saves a draft, tags it, and keeps the version as it was", async () => {
      const api = await start();
      const first = {
        postgresql: { table: "articles" },
        elasticsearch: { type: "post" },
        columns: { title: { type: "string", required: true }, views: { type: "integer", default: 0 } },
      };
      assert.deepEqual(await api.ok("PUT", "/blog/article/_blueprint", first), first);
      assert.deepEqual(await api.ok("GET", "/blog/_version"), { project_version: 0, versions: [], pending: [] });
      assert.deepEqual(await api.ok("GET", "/_project"), { blog: {} });
      assert.equal((await api.ok("POST", "/blog/_version")).project_version, 1);

      const second = await api.ok("PUT", "/blog/article/_blueprint", { columns: { title: "text" } });
      assert.deepEqual(second, { ...first, columns: { title: { type: "text" } } });
      for (const [path, expected] of [
        ["/blog/article/_blueprint", second],
        ["/blog/article/_blueprint/current", second],
        ["/blog/article/_blueprint/1", first],
        ["/blog/_blueprint/", { article: second }],
        ["/blog/_blueprint/1", { article: first }],
        ["/blog/_project", { article: first }],
        ["/_project", { blog: { article: first } }],
      ]) {
        assert.deepEqual(await api.ok("GET", path), expected, path);
      }
      const { changes } = await api.ok("POST", "/blog/_version");
      assert.deepEqual(changes[0].description, "article.views: removed");
      assert.deepEqual((await api.ok("GET", "/blog/_version")).versions[1], { project_version: 2, changes });
    });

    it("makes one version of tags that come at once, and refuses the others", async () => {
      const api = await start();
      await api.ok("PUT", "/blog/article/_blueprint", { columns: { title: "string" } });
      const answers = await Promise.all([1, 2, 3].map(() => api.send("POST", "/blog/_version")));
      assert.deepEqual(answers.map(({ status, body }) => body.code ?? status).sort(), [
        200,
        "nothing-changed",
        "nothing-changed",
      ]);
    });

    it("renames by column_id, and only once", async () => {
      const api = await start();
      await api.tag({ title: "string" });
      await api.put(1, { project_version: 1, title: "A" });
      await api.tag({ title: { type: "string", column_id: "headline" } });
      await api.tag({ title: { type: "string", column_id: "headline" }, n: { type: "integer", column_id: "n" } });
      assert.deepEqual(await api.get(1, 3), { headline: "A", n: null });
    });

    it("names every mistake in a blueprint, and saves nothing", async () => {
      const api = await start();
      await api.tag({ title: "string" });
      const answer = await api.send("PUT", "/blog/article/_blueprint", {
        postgres: {},
        postgresql: { table: 'a"; DROP TABLE x' },
        elasticsearch: { type: "a,*" },
        columns: {
          id: "uuid",
          "a.b": "string",
          c: { type: "strng" },
          d: { type: "integer", default: "x" },
          e: { type: "string", renamedFrom: "nothing" },
          f: { type: "string", column_id: "d" },
          g: { type: "string", validation: { maxLenght: 3 } },
        },
      });
      assert.equal(answer.status, 400);
      assert.deepEqual(fieldsOf(answer).sort(), [
        ...["columns.a.b", "columns.c.type", "columns.d.default", "columns.e", "columns.f.column_id"],
        ...["columns.g.validation", "columns.id", "elasticsearch.type", "postgres", "postgresql.table"],
      ]);
      assert.match(answer.body.message, /Did you mean "string"/);
      assert.deepEqual((await api.ok("GET", "/blog/article/_blueprint")).columns, { title: { type: "string" } });
    });

    it("lets no two blueprints share a table or an index, and no tagged one move", async () => {
      const api = await start();
      await api.tag({ title: "string" });
      const save = async (name, names) =>
        (await api.send("PUT", `/blog/${name}/_blueprint`, { columns: { a: "text" }, ...names })).body.code;
      assert.equal(await save("other", { postgresql: { table: "article" } }), "name-taken");
      assert.equal(await save("Article", {}), "name-taken");
      assert.equal(await save("article", { elasticsearch: { type: "post" } }), "name-fixed");
      await api.ok("DELETE", "/blog/article/_blueprint");
      assert.equal(await save("other", { elasticsearch: { type: "article" } }), "name-taken");
    });

    it("keeps serving a blueprint in the versions that had it", async () => {
      const api = await start();
      await api.tag({ title: "string" });
      await api.ok("DELETE", "/blog/article/_blueprint");
      await api.tag({ name: "string" }, "/blog/constructor");
      await api.put(1, { project_version: 1, title: "A" });
      assert.equal((await api.ok("GET", `/blog/article/${uuid(1)}`)).project_version, 1);
      assert.deepEqual(Object.keys(await api.home.records("blog")), [`blogv1/article/${uuid(1)}`]);
      assert.equal((await api.send("PUT", `/blog/article/${uuid(1)}`, { project_version: 2 })).status, 400);
      assert.deepEqual(api.logs, []);
    });
  });

  describe("items", () => {
    it("keeps each item in every version's shape, and deletes them all", async () => {
      const api = await start();
      await api.tag({ title: "string", size: "integer" });
      await api.put(1, { id: uuid(1), project_version: 1, title: "A", size: 1, links: [uuid(2)] });
      await api.tag({
        headline: { type: "string", renamedFrom: "title" },
        size: "string",
        on: { type: "boolean", default: true },
      });
      await api.put(2, { project_version: 2, headline: "B", size: "2", on: false });
      for (const [n, version, expected] of [
        [1, 1, { title: "A", size: 1, links: [uuid(2)] }],
        [1, 2, { headline: "A", size: "1", on: true, links: [uuid(2)] }],
        [2, 1, { title: "B", size: 2 }],
        [2, 2, { headline: "B", size: "2", on: false }],
      ]) {
        assert.deepEqual(await api.get(n, version), expected);
        assert.deepEqual(await api.home.copy(n, version), expected);
      }
      const remove = () => api.ok("DELETE", `/blog/article/${uuid(1)}`);
      assert.deepEqual([(await remove()).deleted, (await remove()).deleted], [true, false]);
      assert.deepEqual(
        Object.keys(await api.home.records("blog")),
        [1, 2].map((v) => `blogv${v}/article/${uuid(2)}`),
      );
      assert.equal((await api.send("GET", `/blog/article/${uuid(1)}`)).body.code, "no-item");
    });

    it("loses no value when two columns swap names, and keeps a later version's changes out of an earlier one", async () => {
      const api = await start();
      await api.tag({ a: "string", b: "string" });
      const swapped = { a: { type: "string", renamedFrom: "b" }, b: { type: "string", renamedFrom: "a" } };
      await api.tag(swapped);
      await api.tag({ ...swapped, c: { type: "integer", default: 3 } });
      await api.put(1, { project_version: 1, a: "A", b: "B" });
      const shapes = [
        { a: "A", b: "B" },
        { a: "B", b: "A" },
        { a: "B", b: "A", c: 3 },
      ];
      assert.deepEqual(await Promise.all([1, 2, 3].map((version) => api.get(1, version))), shapes);
      assert.deepEqual(await Promise.all([1, 2, 3].map((version) => api.home.copy(1, version))), shapes);
    });

    it("replaces the columns of the writer's version, and keeps those that it cannot see", async () => {
      const api = await start();
      await api.tag({ title: "string", note: "string" });
      await api.tag({ title: "string", note: "string", tags: "string[]" });
      await api.put(1, { project_version: 2, title: "A", note: "n", tags: ["x"] });
      const { ignored } = await api.put(1, { project_version: 1, title: "B", tags: [], colour: "red", _kept: {} });
      assert.deepEqual(ignored, ["tags", "colour", "_kept"]);
      assert.deepEqual(await api.get(1, 2), { title: "B", note: null, tags: ["x"] });
      assert.deepEqual((await api.home.copy(1, 2)).tags, ["x"]);
    });

    it("tells the writer of a value that another version cannot show", async () => {
      const api = await start();
      await api.tag({ size: "integer" });
      await api.tag({ size: "string" });
      const { warnings } = await api.put(1, { project_version: 2, size: "large" });
      assert.deepEqual(
        warnings.map(({ project_version, column }) => [project_version, column]),
        [[1, "size"]],
      );
      assert.deepEqual(await api.get(1, 1), { size: null });
    });

    it("takes 0, false and the empty text for required columns, and names every column that fails", async () => {
      const api = await start();
      const required = (type) => ({ type, validation: { required: true } });
      await api.tag({ n: required("integer"), on: required("boolean"), text: required("string") });
      await api.put(1, { project_version: 1, n: 0, on: false, text: "" });
      const answer = await api.send("PUT", `/blog/article/${uuid(1)}`, {
        id: uuid(2),
        project_version: 1,
        n: 1.5,
        text: "x",
        links: ["y"],
      });
      assert.deepEqual([answer.status, ...fieldsOf(answer)], [400, "id", "n", "on", "links.0"]);
      assert.match(answer.body.message, /"n": must be a whole number; "on": is required/);
      assert.deepEqual(await api.get(1, 1), { n: 0, on: false, text: "" });
    });

    it("takes an id in either case for one item", async () => {
      const api = await start();
      await api.tag({ title: "string" });
      const id = "66276124-EBCD-45e1-8013-825346daa283";
      await api.ok("PUT", `/blog/article/${id}`, { id, project_version: "1", title: "A" });
      assert.equal((await api.ok("GET", `/blog/article/${id.toLowerCase()}`)).title, "A");
    });
  });

  it("removes a project with all that is its own, and nothing of its neighbour's", async () => {
    const api = await start();
    await api.tag({ title: "string" }, "/blog-2/article");
    await api.ok("PUT", `/blog-2/article/${uuid(1)}`, { project_version: 1, title: "Theirs" });
    const before = await api.home.level.iterator().all();
    await api.tag({ title: "string" });
    await Promise.all(Array.from({ length: 120 }, (_, n) => api.put(n, { project_version: 1, title: "A" })));
    await api.tag({ title: "text" });
    assert.deepEqual(await api.ok("DELETE", "/blog/_project"), { project: "blog", pending: [] });
    assert.deepEqual(await api.home.level.iterator().all(), before);
    assert.equal((await api.tag({ other: "string" })).project_version, 1);
    assert.equal((await api.send("GET", `/blog/article/${uuid(1)}`)).status, 404);
  });

  it("takes a reverse domain name for a project, and spells it without dots in the stores", async () => {
    const api = await start();
    await api.tag({ title: "string" }, "/com.example.blog/article");
    await api.ok("PUT", `/com.example.blog/article/${uuid(1)}`, { project_version: 1, title: "A" });
    assert.deepEqual(await api.home.records("com"), { [`com__example__blogv1/article/${uuid(1)}`]: { title: "A" } });
    assert.deepEqual(Object.keys(await api.ok("GET", "/_project")), ["com.example.blog"]);
    assert.doesNotMatch((await api.home.level.keys().all()).join(), /com(\.|%2E)example/i);
    await api.ok("DELETE", "/com.example.blog/_project");
    assert.deepEqual([await api.home.records(""), api.logs], [{}, []]);
  });

  it("answers each wrong request with its status and code", async () => {
    const api = await start();
    await api.tag({ title: "string" });
    await api.ok("PUT", "/blog/draft/_blueprint", { columns: { a: "text" } });
    const item = `/blog/article/${uuid(1)}`;
    const names = [
      "Blog",
      "blogv1",
      "blog-",
      "pg_x",
      "pg.x",
      "a..b",
      "a.",
      "a__b",
      "a_.b",
      "a._b",
      "a.b.c.d.e.f.g",
      "a%2Fb",
      "a%00",
      "%E0%A4%A",
      "*",
      "a%22b",
      "__proto__",
      "a".repeat(41),
    ];
    for (const [status, code, method, path, body] of [
      [404, "no-route", "GET", "/"],
      [404, "no-such-project", "GET", "/nothing/_project"],
      [404, "no-such-project", "DELETE", "/nothing/_project"],
      [404, "no-such-project", "POST", "/nothing/_version"],
      [404, "no-version", "GET", "/blog/_blueprint/2"],
      [404, "no-version", "GET", `${item}?version=2`],
      [404, "no-blueprint", "GET", "/blog/draft/_blueprint/1"],
      [404, "no-blueprint", "GET", "/blog/toString/_blueprint"],
      [404, "no-blueprint", "PUT", `/blog/draft/${uuid(1)}`, { project_version: 1 }],
      [405, "wrong-method", "POST", item, {}],
      [405, "wrong-method", "PUT", "/blog/_blueprint/1", {}],
      [400, "bad-name", "GET", `${item}?version=`],
      [400, "bad-name", "GET", "/blog/article/42"],
      [400, "bad-name", "GET", "/blog/a.b/_blueprint"],
      [400, "invalid-item", "PUT", item, { title: "A" }],
      [400, "invalid-item", "PUT", item, { project_version: 2 }],
      [400, "invalid-blueprint", "PUT", "/fresh/a/_blueprint", { columns: {} }],
      ...names.map((name) => [400, "bad-name", "PUT", `/${name}/a/_blueprint`, { columns: { a: "text" } }]),
    ]) {
      const answer = await api.send(method, path, body);
      assert.deepEqual([answer.status, answer.body.code], [status, code], `${method} ${path}`);
    }
    assert.equal((await api.send("PATCH", item)).headers.allow, "GET, PUT, DELETE");
    assert.deepEqual(Object.keys(await api.ok("GET", "/_project")), ["blog"]);
  });
});
