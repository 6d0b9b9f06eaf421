// `npm run test:package`. It needs the npm registry and takes minutes, so `npm test` leaves it out.
import assert from "node:assert/strict";
import { exec as execCallback, spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join, relative, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { readdirRecursive } from "firebase-tools/lib/fsAsync";
import { startBackend } from "../backend";
import { startEmulator } from "../backend/emulator";
import { unguardedEnv } from "../backend/guard.cjs";

const root = resolve(__dirname, "../..");
const exec = promisify(execCallback);
const readJson = (...path) => JSON.parse(fs.readFileSync(join(...path), "utf8"));

/** As in a user's shell, which has nothing of this checkout on its path. Only installs may use the network. */
async function shell(cwd: string, command: string): Promise<string> {
  const inherited = Object.entries<string>(/^npm (install|pack)/.test(command) ? unguardedEnv() : process.env);
  const env = {
    ...Object.fromEntries(inherited.filter(([name]) => !/^npm_(package|lifecycle|config_local_prefix)/.test(name))),
    PATH: process.env.PATH.split(":")
      .filter((folder) => !folder.endsWith("node_modules/.bin"))
      .join(":"),
    npm_config_prefer_offline: "true",
    npm_config_audit: "false",
    npm_config_update_notifier: "false",
    PROJECT_DIR: cwd,
  };
  try {
    return (await exec(command, { cwd, env, maxBuffer: 2 ** 26 })).stdout;
  } catch (error) {
    throw new Error(`${command} failed:\n${error.stdout}${error.stderr}`, { cause: error });
  }
}

describe("the package", function () {
  this.timeout(900_000);
  let scratch, repository;

  before(async () => {
    scratch = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "fireplaces-package-")));
    repository = join(scratch, "repository");
    for (const name of (await shell(root, "git ls-files -z")).split("\0")) {
      if (name && fs.existsSync(join(root, name))) fs.cpSync(join(root, name), join(repository, name));
    }
    const git = "git -c user.name=test -c user.email=test@example.invalid -c commit.gpgsign=false";
    await shell(repository, `git init -q && git add . && ${git} commit -qm "The tracked files"`);
  });
  after(() => fs.rmSync(scratch, { recursive: true, force: true }));

  const origins = {
    async tarball() {
      fs.symlinkSync(join(root, "node_modules"), join(repository, "node_modules"));
      const name = (await shell(repository, "npm pack --silent")).trim().split("\n").at(-1);
      return join(repository, name);
    },
    git: async () => `git+${pathToFileURL(repository)}`,
  };

  for (const [origin, locate] of Object.entries(origins)) {
    describe(`installed from ${origin}`, () => {
      let app, installed, backend, emulator;
      before(async () => {
        app = join(scratch, origin, "app");
        fs.mkdirSync(app, { recursive: true });
        await shell(app, `npm install "${await locate()}"`);
        installed = readJson(app, "package.json").dependencies.fireplaces;
        await shell(app, "npx --no -- fireplaces init");
        await shell(app, "npm install");
      });
      after(async () => {
        await emulator?.stop();
        await backend?.close();
      });

      it("stays the dependency that it was installed as", () => {
        assert.match(installed, origin === "git" ? /^git\+file:/ : /^file:.*\.tgz$/);
        assert.equal(readJson(app, "package.json").dependencies.fireplaces, installed);
      });

      it("gives a project that passes check, its test and the compiler", async () => {
        assert.match(await shell(app, "npx --no -- fireplaces check"), /denormalize.config.ts is valid/);
        assert.match(await shell(app, "npm test"), /pass 1\n/);
        for (const flags of ["", "--module nodenext --moduleResolution nodenext"]) {
          const compiled = await shell(app, `npx --no -- tsc --listFiles ${flags}`);
          for (const name of ["denormalize.config.ts", "denormalize.test.ts", "functions/index.ts"]) {
            assert.ok(compiled.includes(join(app, name)), name);
          }
        }
      });

      it("loads by import and by require, without what only the command needs", async () => {
        const wanted = { "": "defineConfig", "/functions": "triggers", "/keys": "encodeKey", "/testing": "sandbox" };
        const script = [
          'const require = (await import("node:module")).createRequire(import.meta.url);',
          ...Object.entries(wanted).map(
            ([entry, name]) => `import { ${name} } from "fireplaces${entry}";
              console.log(typeof ${name}, ${name} === require("fireplaces${entry}").${name});`,
          ),
          "const heavy = /dist.cli|esbuild|commander|inquirer|cli-progress|jsonc-parser|write-file-atomic/;",
          "console.log(Object.keys(require.cache).filter((path) => heavy.test(path)));",
        ];
        fs.writeFileSync(join(app, "load.mjs"), script.join("\n"));
        assert.equal(await shell(app, "node load.mjs"), `${"function true\n".repeat(4)}[]\n`);
      });

      it("serves the HTTP API with nothing else installed", async () => {
        const server = spawn(join(app, "node_modules/.bin/fireplaces"), ["serve", "--port", "0"], { cwd: app });
        const closed = once(server, "close");
        try {
          const [line] = await Promise.race([once(server.stdout.setEncoding("utf8"), "data"), closed]);
          const [, url] = /Listening on (\S+)\. /.exec(line) ?? assert.fail(`It printed or exited with ${line}`);
          const saved = await fetch(`${url}/blog/article/_blueprint`, {
            method: "PUT",
            body: '{"columns":{"title":{"type":"string"}}}',
          });
          assert.ok(saved.ok, await saved.text());
        } finally {
          server.kill();
          await closed;
        }
      });

      /** Runs the functions of a project folder, and sees a post get its copy. */
      async function assertCopies(projectDir) {
        backend ??= await startBackend();
        await emulator?.stop();
        await backend.clear();
        emulator = await startEmulator(backend, { projectDir });
        const url = (path) => `http://${backend.env.FIREBASE_DATABASE_EMULATOR_HOST}/${path}.json`;
        await fetch(url("posts/p1"), { method: "PUT", body: '{"author":"ann","title":"Hello"}' });
        await backend.delivery.idle();
        assert.deepEqual(await (await fetch(url("postsByAuthor"))).json(), { ann: { p1: { title: "Hello" } } });
      }

      it("makes a copy in the Functions emulator", async () => {
        await shell(app, "npm run build");
        await assertCopies(app);
      });

      it("makes one too from what a deploy uploads, installed elsewhere", async () => {
        const [{ source, predeploy, ignore }] = readJson(app, "firebase.json").functions;
        const [from, cloud] = [join(app, source), join(scratch, origin, "cloud")];
        fs.rmSync(join(from, "lib"), { recursive: true, force: true });
        for (const command of predeploy) await shell(app, command);
        for (const { name } of await readdirRecursive({ path: from, ignoreStrings: ignore })) {
          fs.cpSync(name, join(cloud, source, relative(from, name)));
        }
        fs.cpSync(join(app, "firebase.json"), join(cloud, "firebase.json"));
        await shell(join(cloud, source), "npm install --ignore-scripts");
        assert.ok(!fs.existsSync(join(cloud, source, "node_modules/fireplaces")));
        await assertCopies(cloud);
      });
    });
  }
});
