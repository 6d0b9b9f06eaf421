import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { cpSync, existsSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, relative } from "node:path";
import { promisify } from "node:util";
import { readdirRecursive } from "firebase-tools/lib/fsAsync";
import firebaseJson from "../../firebase.json";
import { exports as entries } from "../../package.json";
import { startBackend } from "../backend";
import { startEmulator } from "../backend/emulator";
import { unguardedEnv } from "../backend/guard.cjs";
import { projectCopy } from "./project-copy";

const exec = promisify(execFile);

describe("npm run build", function () {
  this.timeout(400_000);
  let project, elsewhere, backend, emulator;

  before(async () => {
    project = projectCopy();
    elsewhere = mkdtempSync(join(tmpdir(), "upload-"));
    const build = project.run("build");
    assert.equal(await build.exited, 0, build.output());
  });
  after(async () => {
    await emulator?.stop();
    await backend?.close();
    await project.remove();
    rmSync(elsewhere, { recursive: true, force: true });
  });

  it("gives entries that have types, and load by import and by require", async () => {
    const wanted = { "": "defineConfig", "/functions": "triggers", "/keys": "encodeKey", "/testing": "sandbox" };
    const script = Object.entries(wanted).map(
      ([entry, name]) => `
        import { ${name} } from "fireplaces${entry}";
        console.log(typeof ${name}, ${name} === require("fireplaces${entry}").${name});`,
    );
    const prelude = 'const require = (await import("node:module")).createRequire(`${process.cwd()}/`);';
    const args = ["--input-type=module", "--eval", prelude + script.join("")];
    const { stdout } = await exec(process.execPath, args, { cwd: project.dir });
    assert.equal(stdout, "function true\n".repeat(4));
    for (const entry of Object.keys(wanted)) assert.ok(existsSync(join(project.dir, entries[`.${entry}`].types)));
  });

  it("gives an upload folder that installs elsewhere, where the Firebase CLI discovers its functions", async () => {
    const [from, to] = [join(project.dir, "functions"), join(elsewhere, "functions")];
    for (const { name } of await readdirRecursive({ path: from, ignoreStrings: firebaseJson.functions.ignore })) {
      cpSync(name, join(to, relative(from, name)));
    }
    assert.deepEqual(readdirSync(to, { recursive: true }).sort(), ["lib", "lib/index.js", "package.json"]);
    cpSync(join(project.dir, "firebase.json"), join(elsewhere, "firebase.json"));
    const install = ["install", "--prefer-offline", "--ignore-scripts", "--no-audit", "--no-fund"];
    await exec("npm", install, { cwd: to, env: unguardedEnv() });

    backend = await startBackend();
    emulator = await startEmulator(backend, { projectDir: elsewhere });
    assert.deepEqual(
      backend.delivery.functions.map(({ name }) => name.replace(/_\w{8}-/, "-")).sort(),
      [
        "followers-realtime-related",
        ...["created", "deleted", "updated"].map((event) => `tips-firestore-${event}`),
        ...["created", "deleted", "updated"].map((event) => `tweets-realtime-${event}`),
        "users-realtime-related",
      ].map((name) => `denormalize-${name}`),
    );

    const url = `http://${backend.env.FIREBASE_DATABASE_EMULATOR_HOST}/tweets/bad.json`;
    await fetch(url, { method: "PUT", body: '{"handle":"ann"}' });
    await backend.delivery.idle();
    assert.match(emulator.log(), /Loaded functions definitions.*denormalize\.tasks\.dispatched/);
    assert.equal(emulator.log().match(/tweets\/bad.*"severity":"WARNING"/g)?.length, 1, emulator.log());
  });
});
