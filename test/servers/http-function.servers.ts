import assert from "node:assert/strict";
import { configOf, folder } from "../cli/folder";
import { startBackend } from "../backend";
import { startEmulator } from "../backend/emulator";
import { client, uuid } from "../http/client";

const token = "a-token-for-the-tests";
const ENTRY = `import { defineSecret } from "firebase-functions/params";
import { api } from "fireplaces/functions";
import config from "../denormalize.config";

export const rest = api(config, { token: defineSecret("FIREPLACES_TOKEN") });
export const restCatchUp = rest.catchUp;
`;

describe("api(), bundled and in the Functions emulator", () => {
  let backend, emulator;
  after(async () => {
    await emulator?.stop();
    await backend?.close();
  });

  it("serves items from Firestore, behind its secret", async () => {
    const app = folder({
      "denormalize.config.ts": configOf("databases: { default: firestore() }, sources: {},"),
      "firebase.json": { functions: { source: "functions" } },
      "functions/index.ts": ENTRY,
      "functions/.secret.local": `FIREPLACES_TOKEN=${token}\n`,
      "functions/package.json": {
        main: "lib/index.js",
        engines: { node: "20" },
        dependencies: { "firebase-admin": "*", "firebase-functions": "*" },
      },
    });
    app.link();
    const built = await app.run(["build"]);
    assert.equal(built.code, 0, built.stderr);
    backend = await startBackend();
    emulator = await startEmulator(backend, { projectDir: app.dir, concurrency: 1 });
    assert.match(emulator.log(), /Loaded functions definitions from source: rest, restCatchUp\./);

    const api = client(`http://${emulator.host}`, { authorization: `Bearer ${token}` });
    const blog = `/${backend.project}/us-central1/rest/blog`;
    const item = `${blog}/article/${uuid(1)}`;
    assert.equal((await api.send("GET", `${blog}/_version`, undefined, { authorization: "" })).status, 401);
    await api.ok("PUT", `${blog}/article/_blueprint`, { columns: { title: "string" } });
    await api.ok("POST", `${blog}/_version`);
    for (const type of [
      "application/x-www-form-urlencoded",
      "application/json",
      "text/plain",
      "application/octet-stream",
    ]) {
      const title = `Zoë & 100% = ${type}`;
      const body = `\ufeff${JSON.stringify({ project_version: 1, title })}\r\n`;
      assert.equal((await api.send("PUT", item, body, { "content-type": type })).status, 200, type);
      assert.equal((await api.ok("GET", `${item}?version=1`)).title, title);
    }
    assert.equal((await api.ok("DELETE", item)).deleted, true);
    await api.ok("DELETE", `${blog}/_project`);
  });
});
