import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { join } from "node:path";
import { ClassicLevel } from "classic-level";
import { configOf, folder } from "../cli/folder";
import { useBackend } from "../stores/realtime/use-backend";
import { client, uuid } from "./client";
import { killTwice, useServe } from "./serve";

describe("fireplaces serve", () => {
  const serve = useServe();

  it("loses no answered write to kill -9, during 1,000 writes or during a tag", async function () {
    this.timeout(180_000);
    const app = folder();
    const { answered, api } = await killTwice(() => serve(app));
    assert.equal((await api.kill("SIGTERM")).code, 0);

    const level = new ClassicLevel(join(app.dir, ".fireplaces/leveldb"));
    const records = new Map(await level.sublevel("records", { valueEncoding: "json" }).iterator().all());
    await level.close();
    for (const n of answered) {
      const copies = [1, 2].map((version) => records.get(`blogv${version}/article/${uuid(n)}`));
      assert.deepEqual(copies, [{ n }, { number: n }]);
    }
    // A write that was cut off is everywhere or nowhere.
    const count = (prefix) => [...records.keys()].filter((path) => path.startsWith(prefix)).length;
    assert.deepEqual([count("blogv1/"), count("blogv2/")], Array(2).fill(count("_api/v1/items/")));
  });

  it("says why it cannot start", async () => {
    const app = folder();
    const { url } = await serve(app);
    const cases = [
      ["port-in-use", ["--port", new URL(url).port, "--data", "other"]],
      ["store-locked", ["--port", "0"]],
      ["no-token", ["--host", "0.0.0.0"]],
      ["bad-token", [], { FIREPLACES_TOKEN: "" }],
      ["usage", ["--disposable", "postgres"]],
      ["usage", [], { PORT: "http" }],
      ["usage", ["--postgres", "postgres://ann:hun/ter2@127.0.0.1/db"]],
    ];
    for (const [code, args, env] of cases) {
      const { error, exit } = await app.json(["serve", ...args], { env });
      assert.deepEqual([error.code, exit], [code, 2]);
      assert.doesNotMatch(error.message, /ter2/);
    }
  });

  it("starts with its stores down, wants its token, and shows no password", async () => {
    const logins = new Set();
    const broken = createServer((request, response) => {
      logins.add(atob(request.headers.authorization.split(" ")[1]));
      response.writeHead(401).end("Unauthorized");
    }).listen(0, "127.0.0.1");
    broken.on("clientError", (_, socket) => socket.destroy()).unref();
    await once(broken, "listening");
    const at = `ann:p%40ssword@127.0.0.1:${broken.address().port}`;
    const env = { FIREPLACES_TOKEN: "a-token-for-the-tests", FIREPLACES_POSTGRES: `postgres://${at}/db` };
    const api = await serve(folder(), ["--elasticsearch", `http://${at}`], env);

    assert.equal((await client(api.url).send("GET", "/_project")).status, 401);
    await api.ok("PUT", "/blog/article/_blueprint", { columns: { n: "integer" } });
    const { status, body } = await api.send("POST", "/blog/_version");
    assert.deepEqual([status, ...body.pending.map(({ store }) => store)], [202, "postgres", "elasticsearch"]);
    await api.put(1, { project_version: 1, n: 1 });
    const { code, stdout, stderr } = await api.kill("SIGINT");
    broken.close();
    assert.deepEqual([code, ...logins], [0, "ann:p@ssword"]);
    assert.match(stderr, /\[search-failed\]: elasticsearch: blog: The search server answered 401/);
    assert.doesNotMatch(stdout + stderr + JSON.stringify(body), /ssword|a-token/);
  });

  describe("with a config", () => {
    const world = useBackend();

    it("keeps the items in the database that --home names", async () => {
      const config = configOf("databases: { default: firestore(), tree: realtime() }, sources: {},");
      const app = folder({ "denormalize.config.ts": config }, world.backend.env);
      const api = await serve(app, ["--config", "denormalize.config.ts", "--home", "tree"]);
      await api.tag({ n: "integer" });
      await api.put(1, { project_version: 1, n: 1 });
      await api.caughtUp();
      assert.deepEqual(Object.keys(await world.rest("GET", "_api/v1/items/blog/article")), [uuid(1)]);
      assert.deepEqual(await world.rest("GET", "blogv1/article"), { [uuid(1)]: { n: 1 } });
      assert.equal(app.exists(".fireplaces/leveldb"), false);
    });

    it("copies from an emulator to a server only once that is named as disposable", async () => {
      let requests = 0;
      const search = createServer((_, response) => (requests++, response.writeHead(503).end())).listen(0, "127.0.0.1");
      await once(search.unref(), "listening");
      const config = configOf('databases: { default: firestore(), disk: leveldb("./data") }, sources: {},');
      const files = { "denormalize.config.ts": `import { leveldb } from "fireplaces/leveldb";\n${config}` };
      const app = folder(files, world.backend.env);
      const args = [
        "--config",
        "denormalize.config.ts",
        "--elasticsearch",
        `http://127.0.0.1:${search.address().port}`,
      ];

      const { error, exit } = await app.json(["serve", "--port", "0", ...args]);
      assert.deepEqual([error.code, exit, requests], ["half-emulated", 2, 0]);
      assert.match(error.message, /pass --disposable elasticsearch\.$/);

      await (await serve(app, [...args, "--disposable", "elasticsearch"])).kill();
      // Items in LevelDB are not the emulator's.
      await (await serve(app, [...args, "--home", "disk"])).kill();
      search.close();
    });
  });
});
