import assert from "node:assert/strict";
import { join } from "node:path";
import { ClassicLevel } from "classic-level";
import { startBackend } from "../backend";
import { folder } from "./folder";

/** The search server's `posts` is an index and no alias, which `sync` cannot put right. */
const configWith = (database) => `
import { elasticsearch } from "fireplaces/elasticsearch";
import { leveldb } from "fireplaces/leveldb";
const answer = { _mapping: { posts: { mappings: {} } }, _search: { hits: { hits: [] } } };
const client = { transport: { request: async ({ path }) => ({ body: answer[path.split("/").pop()] ?? {} }) } };
const places = { copy: { path: "posts/{{id}}", options: { database: "${database}" } } };
export default {
  databases: { default: leveldb("./data"), search: elasticsearch(() => client) },
  sources: { drafts: { path: "drafts/{{id}}", blueprint: { title: "string" }, places } },
};`;

describe("the command, on a config without Firebase", () => {
  it("needs no project, and names a database only by what its user knows", async () => {
    const app = folder({ "denormalize.config.ts": configWith("default") });
    const edit = async (change) => {
      const level = new ClassicLevel(join(app.dir, "data"));
      await change(level.sublevel("records", { valueEncoding: "json" }));
      await level.close();
    };
    await edit((records) => records.put("drafts/d1", { title: "Hi" }));
    const { exit, project, places } = await app.json(["sync"]);
    assert.deepEqual([exit, project, places[0].create], [0, null, 1]);

    await edit((records) => records.del("drafts/d1"));
    const { code, stderr } = await app.run(["sync"]);
    assert.equal(code, 2);
    assert.match(stderr, /^Databases:\n +default +leveldb +\S+data\n +search +elasticsearch\n/);
    assert.match(stderr, /would delete 1 copy\. /);
  });

  it("finds it valid, with costs and no functions, and warns that it cannot be deployed", async () => {
    const app = folder({ "denormalize.config.ts": configWith("default") });
    const { exit, functions, costs, warnings } = await app.json(["check"]);
    assert.deepEqual([exit, functions, warnings.map(({ code }) => code)], [0, [], ["no-triggers"]]);
    assert.deepEqual(
      costs.map(({ event, writes }) => [event, writes > 0]),
      [
        ["create", true],
        ["update", true],
        ["delete", true],
      ],
    );
    const { stdout, stderr } = await app.run(["check"]);
    assert.match(stdout, /is valid: 1 source and 1 place.\n\nper event/);
    assert.match(stderr, /^warning\[no-triggers\]: The database "default" raises no events/);
  });

  it("ends a sync with 1 while a table needs a change by hand", async () => {
    const { code, stdout } = await folder({ "denormalize.config.ts": configWith("search") }).run(["sync"]);
    assert.match(stdout, /by hand +search: "posts" is an index[^]*Make 1 change by hand/);
    assert.equal(code, 1);
  });
});

describe("a sync from an emulator to a server", () => {
  let backend;
  before(async () => (backend = await startBackend()));
  after(() => backend.close());

  const project = () => {
    const config = `
      import { appendFileSync } from "node:fs";
      import { handler, realtime } from "fireplaces";
      const note = (path) => (path === process.env.DIE ? process.exit(9) : appendFileSync("calls", "x"));
      const places = { copy: { path: "posts/{{id}}", options: { database: "mail" } } };
      export default {
        databases: { default: realtime(), mail: handler({ set: note, delete: note }) },
        sources: { drafts: { path: "drafts/{{id}}", places } },
      };`;
    return folder({ "denormalize.config.ts": config }, backend.env);
  };

  it("writes nothing, even with --yes, until the server is named", async () => {
    const url = `http://${backend.env.FIREBASE_DATABASE_EMULATOR_HOST}/drafts/d1.json`;
    await fetch(url, { method: "PUT", body: '{"title":"Hi"}' });
    const app = project();
    const { error } = await app.json(["sync", "--yes"]);
    assert.equal(error.code, "half-emulated");
    assert.match(error.message, /"mail" \(handler\).* pass --disposable mail\.$/);
    assert.match((await app.json(["sync", "--disposable", "mial"])).error.message, /Did you mean "mail"/);
    assert.equal(app.exists("calls"), false);

    assert.equal((await app.json(["sync", "--yes", "--disposable", "mail"])).exit, 0);
    assert.equal(app.exists("calls"), true);
  });

  it("says, when it resumes, that the server may be another", async () => {
    const [app, args] = [project(), ["sync", "--yes", "--disposable", "mail"]];
    const url = `http://${backend.env.FIREBASE_DATABASE_EMULATOR_HOST}/drafts.json`;
    const drafts = Object.fromEntries([1, 2, 3].map((n) => [`d${n}`, { title: "Again" }]));
    await fetch(url, { method: "PUT", body: JSON.stringify(drafts) });
    assert.equal((await app.run([...args, "--rate", "2"], { env: { DIE: "posts/d3" } })).code, 9);
    assert.match(
      (await app.run(args)).stderr,
      /Going on .*\nwarning\[unknown-server\]: .* server of "mail".* --restart/,
    );
  });
});
