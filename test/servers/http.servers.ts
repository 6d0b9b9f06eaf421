import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { ClassicLevel } from "classic-level";
import { Client } from "pg";
import { folder } from "../cli/folder";
import { uuid } from "../http/client";
import { killTwice, useServe } from "../http/serve";
import { startPostgres } from "./postgres-server";
import { OPENSEARCH } from "./search-products";
import { startSearch } from "./search-server";

describe("fireplaces serve, with PostgreSQL and a search server", () => {
  const serve = useServe();
  let postgres, search, app;
  before(async () => {
    postgres = await startPostgres();
    search = await startSearch(OPENSEARCH);
  });
  after(() => Promise.all([postgres?.stop(), search?.stop()]));
  beforeEach(() => void (app = folder()));

  const start = () => serve(app, ["--postgres", postgres.url, "--elasticsearch", search.url]);
  const sql = async (text: string) => {
    const client = new Client({ connectionString: postgres.url });
    await client.connect();
    return (await client.query(text).finally(() => client.end())).rows;
  };
  const ask = async (method: string, path: string) => (await fetch(`${search.url}/${path}`, { method })).json();
  const withoutNulls = (row) => Object.fromEntries(Object.entries(row).filter(([, value]) => value !== null));

  /** Each store's copies, by id. */
  const rows = async (table: string) =>
    Object.fromEntries(
      (await sql(`SELECT to_jsonb(t) - 'id' AS row, id FROM ${table} t`)).map(({ id, row }) => [id, withoutNulls(row)]),
    );
  const documents = async (index: string) => {
    await ask("POST", `${index}/_refresh`);
    const { hits } = await ask("GET", `${index}/_search?size=10000&_source_excludes=_fireplaces`);
    return Object.fromEntries(hits.hits.map(({ _id, _source }) => [_id, _source]));
  };
  const records = async (parent: string) => {
    const level = new ClassicLevel(join(app.dir, ".fireplaces/leveldb"));
    const all = await level.sublevel("records", { valueEncoding: "json" }).iterator().all();
    await level.close();
    return Object.fromEntries(
      all.filter(([path]) => path.startsWith(parent)).map(([path, copy]) => [path.split("/")[2], copy]),
    );
  };

  it("keeps two items in two shapes in three stores, driven by plain curl", async () => {
    let api = await start();
    const curl = async (method: string, path: string, body?: object) => {
      const args = ["-sS", "--fail-with-body", "-X", method, `${api.url}/myblog/${path}`];
      const { stdout } = await promisify(execFile)("curl", body ? [...args, "-d", JSON.stringify(body)] : args);
      return JSON.parse(stdout);
    };
    const assertCopies = async (version1, version2) => {
      while ((await curl("GET", "_version")).pending.length > 0);
      await api.kill("SIGTERM");
      for (const [version, expected] of [
        [1, version1],
        [2, version2],
      ]) {
        assert.deepEqual(await records(`myblogv${version}/`), expected);
        assert.deepEqual(await rows(`myblogv${version}.articles`), expected);
        assert.deepEqual(await documents(`myblogv${version}.article`), expected);
      }
      assert.deepEqual(await documents("myblog.article"), version2);
      api = await start();
    };
    const [a, b] = [uuid(1), uuid(2)];
    const names = { postgresql: { table: "articles" }, elasticsearch: { type: "article" } };

    await curl("PUT", "article/_blueprint", {
      ...names,
      columns: { title: { type: "string" }, size: { type: "integer" } },
    });
    assert.deepEqual((await curl("POST", "_version")).pending, []);
    await curl("PUT", `article/${a}`, { id: a, project_version: 1, title: "First", size: 1 });
    const columns = {
      title: { type: "string", column_id: "headline" },
      size: { type: "string" },
      live: { type: "boolean", default: true },
    };
    await curl("PUT", "article/_blueprint", { ...names, columns });
    assert.deepEqual((await curl("POST", "_version")).pending, []);
    assert.deepEqual(await rows("myblogv2.articles"), { [a]: { headline: "First", size: "1", live: true } });

    await curl("PUT", `article/${a}`, { project_version: 1, title: "Zoë's", size: 11, links: [b] });
    await curl("PUT", `article/${b}`, { project_version: 2, headline: "Second", size: "22", live: false });
    await assertCopies(
      { [a]: { title: "Zoë's", size: 11, links: [b] }, [b]: { title: "Second", size: 22 } },
      {
        [a]: { headline: "Zoë's", size: "11", live: true, links: [b] },
        [b]: { headline: "Second", size: "22", live: false },
      },
    );
    for (const id of [a, b]) await curl("DELETE", `article/${id}`);
    await assertCopies({}, {});
  });

  it("loses no answered write to kill -9, during 1,000 writes or during a tag", async () => {
    const { answered, api } = await killTwice(start);
    for (const [version, column] of [
      [1, "n"],
      [2, "number"],
    ]) {
      const copies = await rows(`blogv${version}.article`);
      for (const n of answered) assert.deepEqual(copies[uuid(n)], { [column]: n });
      assert.deepEqual(await documents(`blogv${version}.article`), copies);
    }
    assert.deepEqual(await documents("blog.article"), await rows("blogv2.article"));
    await api.ok("DELETE", "/blog/_project");
  });

  it("catches PostgreSQL up after an outage that outlasts a restart", async function () {
    if (!postgres.kill) this.skip();
    const first = await start();
    await first.tag({ n: "integer" });
    await postgres.kill();
    const { pending } = await first.put(1, { project_version: 1, n: 1 });
    assert.ok(pending.some(({ store }) => store === "postgres"));
    await first.kill();
    const second = await start();
    await postgres.restart();
    await second.caughtUp();
    assert.deepEqual(await rows("blogv1.article"), { [uuid(1)]: { n: 1 } });
    assert.deepEqual(await documents("blogv1.article"), { [uuid(1)]: { n: 1 } });
    await second.ok("DELETE", "/blog/_project");
  });

  it("fills a store again when it finds its tables gone", async () => {
    const api = await start();
    await api.tag({ n: "integer" });
    await api.put(1, { project_version: 1, n: 1 });
    await api.caughtUp();
    await sql("DROP SCHEMA blogv1 CASCADE");
    await api.put(2, { project_version: 1, n: 2 });
    await api.caughtUp();
    assert.deepEqual(await rows("blogv1.article"), { [uuid(1)]: { n: 1 }, [uuid(2)]: { n: 2 } });
    await api.ok("DELETE", "/blog/_project");
  });

  it("removes a project's tables, schemas and indices, and nothing else", async () => {
    const api = await start();
    const inventory = async () => [
      await sql(
        "SELECT nspname, relname FROM pg_namespace n LEFT JOIN pg_class c ON relnamespace = n.oid AND relkind = 'r' WHERE nspname ~ 'shop' OR relname ~ 'shop' ORDER BY 1, 2",
      ),
      await ask("GET", "shop*/_alias"),
    ];
    const fill = async (project: string) => {
      await api.tag({ n: "integer" }, `/${project}/order`);
      await api.ok("PUT", `/${project}/order/${uuid(1)}`, { project_version: 1, n: 1 });
      await api.tag({ n: "string", at: "point" }, `/${project}/order`);
    };
    await fill("shop-2");
    await sql("CREATE SCHEMA shopv1; CREATE TABLE shopv1.mine (a int)");
    const before = await inventory();
    await fill("shop");
    assert.notDeepEqual(await inventory(), before);
    await api.ok("DELETE", "/shop/_project");
    assert.deepEqual(await inventory(), before);
    assert.deepEqual(await rows('"shop-2v2".order'), { [uuid(1)]: { n: "1" } });
  });
});
