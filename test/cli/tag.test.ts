import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { startBackend } from "../backend";
import { FIRST, SECOND, tagged } from "../versions/history";
import { configOf, folder } from "./folder";

const CONFIG = "denormalize.config.ts";
const FILE = "denormalize.versions.json";
const configWith = (blueprint, top = "", places = "") =>
  configOf(`${top}
  sources: {
    article: source({
      path: "/articles/{{id}}",
      blueprint: ${JSON.stringify(blueprint)},
      places: { copy: { path: "/v{{$version}}/{{id}}" }, ${places} },
    }),
  },`);

const TRY_OUT = `const app = sandbox({ ...config });
app.set("/articles/a", { title: "A" }).then(() => app.settle()).then(() => app.get("/v2/a/heading")).then(console.log);`;

describe("tag", () => {
  it("tags, refuses when nothing changed, and lets sync fill a version and clear a retired one", async () => {
    const backend = await startBackend();
    try {
      const url = (path) => `http://${backend.env.FIREBASE_DATABASE_EMULATOR_HOST}/${path}.json`;
      const get = async (path) => (await fetch(url(path))).json();
      await fetch(url("articles/a"), { method: "PUT", body: '{"title":"A"}' });
      const app = folder({ [CONFIG]: configWith(FIRST), "deep/.keep": "" }, backend.env);
      assert.equal((await app.json(["check"])).warnings[0].code, "untagged");
      assert.equal((await app.json(["sync"])).error.issues[0].code, "untagged");
      assert.equal((await app.json(["tag"], { cwd: "deep" })).version, 1);
      const again = await app.run(["tag"]);
      assert.deepEqual(
        [again.code, again.stderr],
        [2, "error[nothing-changed]: Nothing has changed since version 1.\n"],
      );

      app.write(CONFIG, configWith(SECOND));
      assert.match(
        (await app.run(["tag"])).stdout,
        /^breaking +article.heading: renamed from title\n.*\n +article.status: added.*\nTagged version 2/,
      );
      assert.deepEqual(JSON.parse(app.read(FILE)), tagged(FIRST, SECOND));
      assert.equal((await app.run(["sync", "--place", "copy"])).code, 0);
      assert.deepEqual([await get("v1/a"), await get("v2/a")], [{ title: "A" }, { heading: "A", status: "draft" }]);

      assert.deepEqual(await app.json(["tag", "--retire", "1"]), { file: FILE, retired: 1, exit: 0 });
      assert.equal((await app.json(["sync"])).error.code, "needs-yes");
      assert.equal((await app.run(["sync", "--yes"])).code, 0);
      assert.deepEqual([await get("v1"), await get("v2/a/heading")], [null, "A"]);
    } finally {
      await backend.close();
    }
  });

  it("writes nothing if the config would not load with the new version, or the number is none", async () => {
    const app = folder({ [CONFIG]: configWith(FIRST, "", 'other: { path: "/v1/{{id}}" }') });
    assert.equal((await app.json(["tag"])).error.issues[0].code, "places-overlap");
    assert.equal((await app.json(["tag", "--retire", "1.5"])).error.code, "usage");
    assert.deepEqual(readdirSync(app.dir), [CONFIG]);
  });

  it("reads a file in UTF-16, warns of functions, and names a file that is damaged", async () => {
    const text = JSON.stringify(tagged(FIRST), null, 2);
    const app = folder({
      [CONFIG]: configWith(SECOND, "", 'size: { path: "/size{{$version}}/{{id}}", value: (a) => a.heading.length }'),
      [FILE]: Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le"),
    });
    const { version, warnings } = await app.json(["tag"]);
    assert.deepEqual([version, warnings.map(({ code }) => code)], [2, ["versioned-function"]]);
    app.write(FILE, `<<<<<<< ours\n${text}`);
    assert.match((await app.run(["tag"])).stderr, /denormalize.versions.json: It has a merge conflict/);
  });

  for (const [file, top] of [
    [FILE, ""],
    ["schema/all.json", 'versions: "schema/all.json",'],
  ]) {
    it(`finds ${file} in a program that runs elsewhere, and carries it in the bundle`, async () => {
      const imports = 'import { sandbox } from "fireplaces/testing";\nimport config from "../denormalize.config.ts";';
      const app = folder({
        [CONFIG]: configWith(SECOND, top),
        [file]: tagged(FIRST),
        "functions/package.json": { main: "lib/index.js" },
        "functions/index.ts": `${imports}\n${TRY_OUT}`,
      });
      app.link();
      const node = (...args) => execFileSync(process.execPath, args, { cwd: "/", encoding: "utf8" });
      assert.equal((await app.json(["tag"])).file, file);
      assert.equal(node("--require", require.resolve("tsx/cjs"), join(app.dir, "functions/index.ts")), "A\n");
      assert.equal((await app.run(["build"])).code, 0);
      rmSync(join(app.dir, file));
      assert.equal(node(join(app.dir, "functions/lib/index.js")), "A\n");
    });
  }
});
