import assert from "node:assert/strict";
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { version } from "../../package.json";
import { configOf, folder, packageFolder, POSTS } from "./folder";

const CONFIG = "denormalize.config.ts";
const ESCAPE = "\u001b[";

describe("the command line", () => {
  let app;
  before(() => (app = folder({ [CONFIG]: configOf(POSTS), "deep/down/file": "" })));

  it("prints its version and its help", async () => {
    assert.deepEqual(await app.run(["--version"]), { code: 0, stdout: `${version}\n`, stderr: "" });
    const { code, stdout } = await app.run(["sync", "--help"]);
    assert.equal(code, 0);
    assert.match(stdout, /--yes[^]*--project/);
  });

  for (const [args, message] of [
    [[], /Name a command/],
    [["snyc"], /Did you mean sync/],
    [["check", "--sorce", "posts"], /Did you mean --source/],
    [["check", "--source", "post"], /no source "post". Did you mean "posts"\?/],
    [["graph", "--place", "posts.title"], /Did you mean "posts.titles"\?/],
    [["explain"], /missing required argument 'path'/],
    [["explain", "/a", "--database", "defualt"], /Did you mean "default"\?/],
    [["sync", "--rate", "0"], /above zero/],
    [["init", "--place", "titles"], /init does not take --place/],
    [["plan", "--project", "../up"], /no project id or alias/],
  ] as const) {
    it(`refuses "${args.join(" ")}" with exit code 2`, async () => {
      const { exit, error } = await app.json([...args]);
      assert.deepEqual([exit, error.code], [2, "usage"]);
      assert.match(error.message, message);
    });
  }

  it("finds the config from a folder below, and takes flags before the command", async () => {
    const { code, stdout } = await app.run(["--place", "titles", "check"], { cwd: "deep/down" });
    assert.equal(code, 0);
    assert.match(stdout, /^\.\.\/\.\.\/denormalize.config.ts is valid: 1 source and 1 place/);
  });

  it("uses colour only on a terminal, and not with NO_COLOR", async () => {
    const piped = await app.run(["check"]);
    assert.ok(!(piped.stdout + piped.stderr).includes(ESCAPE));
    assert.ok((await app.run(["check"], { terminal: true })).stdout.includes(`${ESCAPE}32m`));
    const plain = await app.run(["check"], { terminal: true, env: { NO_COLOR: "1" } });
    assert.ok(plain.stdout.includes("is valid") && !plain.stdout.includes(ESCAPE));
  });

  it("ends quietly when its reader has gone", async () => {
    const { child, done } = app.start(["graph"]);
    child.stdout.destroy();
    assert.deepEqual(await done, { code: 0, stdout: "", stderr: "" });
  });
});

describe("loading a config", () => {
  for (const [name, files, code, message] of [
    ["is not there", {}, "no-config", /Run "fireplaces init"/],
    ["has a syntax error", { [CONFIG]: "const a = 1;\nexport default {{;" }, "broken-config", /config.ts, line 2: /],
    [
      "throws in a file that it imports",
      { [CONFIG]: 'import "./other";', "other.ts": 'type A = 1;\n\nthrow new Error("boom");' },
      "broken-config",
      /^other.ts, line 3: Error: boom$/,
    ],
    [
      "calls what the library lacks",
      { [CONFIG]: 'import { realtme } from "fireplaces";\nrealtme();' },
      "broken-config",
      /line 2: TypeError: realtme is not a function$/,
    ],
    ["needs a package that is missing", { [CONFIG]: 'import "left-out";' }, "broken-config", /"left-out".*npm install/],
    ["exports nothing", { [CONFIG]: "export const other = 1;" }, "broken-config", /export default defineConfig/],
    [
      "has a mistake",
      { [CONFIG]: configOf(POSTS.replace("property", "proprety")) },
      "invalid-config",
      /sources.posts.places.titles.proprety.*"property"/,
    ],
    [
      "is in a code page",
      { [CONFIG]: Buffer.from(`// a\n// café\n${configOf(POSTS)}`, "latin1") },
      "bad-file",
      /line 2, is neither UTF-8 nor UTF-16/,
    ],
    [
      "is meant for another version",
      { [CONFIG]: configOf(POSTS), "node_modules/fireplaces/package.json": { version: "9.0.0" } },
      "version-mismatch",
      /the project has 9.0.0/,
    ],
  ] as const) {
    it(`says in one message, with no stack, that it ${name}`, async () => {
      const result = await folder(files).run(["check", "--json"]);
      const { error } = JSON.parse(result.stdout);
      assert.deepEqual([result.code, error.code, result.stderr], [2, code, `error[${code}]: ${error.message}\n`]);
      assert.match(error.message, message);
      assert.doesNotMatch(error.message, /\n\s+at /);
    });
  }

  it("takes CommonJS, and an ES module that logs, keeps a timer and asks where it is", async () => {
    const app = folder({
      "old.cjs": `const { source } = require("fireplaces");\nmodule.exports = { ${POSTS} };`,
      "new.mjs": `console.log(import.meta.url); setInterval(() => {}, 1000);\n${configOf(POSTS)}`,
    });
    for (const name of ["old.cjs", "new.mjs"]) {
      assert.equal((await app.json(["check", "--config", name])).functions.length, 4);
    }
  });

  it("takes UTF-16 with CRLF, in the config and in what it imports", async () => {
    const saved = (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le");
    const app = folder({
      [CONFIG]: saved(`import { name } from "./name";\n${configOf(POSTS.replace('"/titles/{{id}}"', "name"))}`),
      "name.ts": saved('export const name = "/Zoë中/{{id}}";\n').swap16(),
    });
    assert.equal((await app.json(["graph"])).edges[0].path, "/Zoë中/{{id}}");
  });

  it("reports the mistakes that another copy of the library finds", async () => {
    const app = folder({
      [CONFIG]: 'export { default } from "shared";',
      "node_modules/shared/index.js": 'module.exports = require("fireplaces").defineConfig({ sourcse: {} });',
    });
    cpSync(packageFolder(), join(app.dir, "node_modules/fireplaces"), { recursive: true });
    const { error } = await app.json(["check"]);
    assert.equal(error.code, "invalid-config");
    assert.ok(error.issues.some(({ key }) => key === "sourcse"));
  });
});

describe("check, graph and rules", () => {
  let example;
  before(() => (example = folder({ [CONFIG]: readFileSync(require.resolve("../../denormalize.config.ts")) })));

  it("lists the functions, and the limits on each source, lookup and host in Realtime Database", async () => {
    const { exit, functions, costs, warnings } = await example.json(["check"]);
    assert.equal(exit, 0);
    assert.equal(functions.length, 9);
    assert.deepEqual(functions[0], {
      name: "denormalize-tips-firestore-created",
      event: "created",
      database: "docs",
      path: "tips/*",
    });
    assert.equal(costs.length, 8);
    const limits = warnings.filter(({ code }) => code === "realtime-limits").map(({ message }) => message);
    assert.equal(limits.length, 3);
    assert.match(limits.join("\n"), /source tweets.*1 MB.*500[^]*lookup tweets.followers[^]*host of tweets.tweetCount/);
    assert.equal((await example.json(["check", "--source", "tips"])).functions.length, 5);
  });

  it("warns of costly shapes, and of nothing else", async () => {
    const app = folder({
      [CONFIG]: configOf(`databases: { default: firestore() }, sources: { posts: source({
        path: "posts/{{id}}",
        lookups: { site: "settings/site", member: "users/{{uid}}", fans: "fans/{{by}}" },
        places: {
          plain: { path: "plain/{{id}}" },
          shared: { path: "shared/{{id}}", property: "site.name" },
          pairs: { path: "pairs/{{a}}/with/{{b}}/of/{{id}}", each: { a: "as", b: "bs" }, value: true },
          members: { path: "members/{{uid}}/of/{{id}}", each: { uid: "uids" }, property: "member.name" },
          feeds: { path: "feeds/{{fan}}/of/{{id}}", each: { fan: "fans" }, value: true },
          total: { operation: "count", path: "stats/posts" },
          top: { operation: "list", path: "tops/{{by}}", property: "title", limit: 500 },
          keys: { path: "owners/{{by}}", field: "posts.{{id}}", value: true },
        } }) }`),
    });
    const { warnings } = await app.json(["check"]);
    assert.deepEqual(warnings.map(({ code, message }) => `${code} ${message.split(":")[0]}`).sort(), [
      "each-product posts.pairs",
      "fan-out posts.feeds",
      "growing-host posts.keys",
      "hot-document posts.total",
      "long-list posts.top",
      "lookup-per-element posts.members",
      "shared-lookup posts.site",
    ]);
  });

  it("draws a chain, and keeps names and paths from becoming markup or terminal codes", async () => {
    const app = folder({
      [CONFIG]: configOf(`sources: {
        posts: source({ path: "/posts/{{id}}", places: { 'a"|<b>%%\\u001b\\n': { path: '/x"<i>\`/{{id}}' } } }),
        next: source({ path: '/x"<i>\`/{{key}}', places: { last: { path: "/last/{{key}}" } } }),
      }`),
    });
    assert.deepEqual((await app.run(["graph", "--mermaid"])).stdout.split("\n"), [
      "flowchart LR",
      '  n0[("/x#34;#60;i#62;#96;/{{key}}")]',
      '  n1[("/posts/{{id}}")]',
      '  n2["/last/{{key}}"]',
      '  n0 -->|"last: set"| n2',
      '  n1 -->|"a#34;#124;#60;b#62;#37;#37;#92;u001b#92;u000a: set"| n0',
      "",
    ]);
    assert.match((await app.run(["graph"])).stdout, /-> {2}a"\|<b>%%\\u001b\\u000a .* set, feeds next\n/);
  });

  it("prints the rules that the example ships, and warns where the user's own open the index", async () => {
    example.write(
      "firebase.json",
      '{ // ours\n "database": [{ "rules": "db.json" }], "firestore": { "rules": "fs.rules" } }',
    );
    example.write("db.json", '{ "rules": { /* all */ ".read": "auth != null\n && true" } }');
    example.write("fs.rules", readFileSync(require.resolve("../../rules/firestore.rules")));
    const { exit, realtime, firestore, warnings } = await example.json(["rules"]);
    assert.equal(exit, 0);
    assert.deepEqual(realtime.rules.rules, {
      _denormalize: require("../../rules/database.rules.json").rules._denormalize,
    });
    assert.deepEqual(firestore.indexes, require("../../rules/firestore.indexes.json"));
    assert.match(firestore.rules, /^match \/_denormalize\/\{document=\*\*\}/);
    assert.deepEqual(
      warnings.map(({ code }) => code),
      ["index-open"],
    );
    assert.match(warnings[0].message, /^db.json: ".read" at \/ opens the index/);

    example.write("db.json", '{\n"rules": { oops } }');
    assert.match((await example.run(["rules"])).stderr, /not checked: db.json: line 2 is not valid JSON/);
  });
});
