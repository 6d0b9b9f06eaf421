import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { deleteApp } from "firebase-admin/app";
import { getDatabase } from "firebase-admin/database";
import { getFirestore } from "firebase-admin/firestore";
import { adminApp } from "./admin-app";
import { startEmulator } from "./emulator";
import { startBackend } from "./index";

const PRELUDE = `
  if (process.env.METADATA_SERVER_DETECTION !== "none") throw new Error("Loaded without the guard.");
  const { getDatabase } = require("firebase-admin/database");
  const { onValueCreated } = require("firebase-functions/v2/database");
  require("firebase-admin/app").initializeApp({ ...JSON.parse(process.env.FIREBASE_CONFIG), serviceAccountId: "x@example.com" });
`;
const FIRST = `${PRELUDE}
  exports.group = {
    created: onValueCreated({ ref: "/in/{id}", retry: true }, async ({ data }) => {
      const { snapshot } = await getDatabase().ref("attempts").transaction((n) => n + 1);
      if (snapshot.val() === 1) throw new Error("The first attempt fails.");
      await require("firebase-admin/functions").getFunctions().taskQueue("group-work").enqueue({ text: data.val() });
    }),
    work: require("firebase-functions/v2/tasks").onTaskDispatched(async ({ data }) => {
      await require("firebase-admin/firestore").getFirestore().doc("posts/p").set(data);
    }),
    posted: require("firebase-functions/v2/firestore").onDocumentCreated("posts/{id}", ({ data }) =>
      getDatabase().ref("out").set(data.get("text")),
    ),
  };
`;
const SECOND = `${PRELUDE} exports.fresh = onValueCreated("/in/{id}", () => getDatabase().ref("out").set("reloaded"));`;

function livingIn(group) {
  const rows = execFileSync("ps", ["-A", "-o", "pgid=,stat="], { encoding: "utf8" }).split("\n");
  return rows.map((row) => row.trim().split(/\s+/)).filter(([pgid, state]) => +pgid === group && state[0] !== "Z")
    .length;
}

async function emptied(group) {
  for (let tries = 0; tries < 100 && livingIn(group) > 0; tries++) await sleep(100);
  assert.equal(livingIn(group), 0);
}

describe("the Functions emulator on the stand-in", function () {
  this.timeout(180_000);
  let projectDir, backend, app, emulator;
  const write = (path, text) => writeFileSync(join(projectDir, path), text);

  before(async () => {
    backend = await startBackend();
    app = adminApp(backend);
    projectDir = mkdtempSync(join(tmpdir(), "project-"));
    mkdirSync(join(projectDir, "functions"));
    symlinkSync(resolve(__dirname, "../../node_modules"), join(projectDir, "node_modules"));
    const taken = { port: Number(backend.env.FIREBASE_DATABASE_EMULATOR_HOST.split(":")[1]) };
    const emulators = { functions: taken, tasks: taken, hub: taken, database: taken };
    write("firebase.json", JSON.stringify({ functions: { source: "functions", runtime: "nodejs22" }, emulators }));
    write(
      "functions/package.json",
      JSON.stringify({ dependencies: { "firebase-admin": "*", "firebase-functions": "*" } }),
    );
    write("functions/index.js", FIRST);
  });
  after(async () => {
    await emulator?.stop();
    await deleteApp(app);
    await backend.close();
    rmSync(projectDir, { recursive: true });
  });

  it("retries an event, waits for tasks, follows a reload and leaves no process", async () => {
    const db = getDatabase(app);
    emulator = await startEmulator(backend, { projectDir });
    await db.ref("in/a").set("héllo");
    await backend.delivery.idle();
    assert.deepEqual((await db.ref().get()).val(), { in: { a: "héllo" }, attempts: 2, out: "héllo" }, emulator.log());
    assert.equal((await getFirestore(app).doc("posts/p").get()).get("text"), "héllo");
    assert.match(emulator.log(), /The first attempt fails/);

    const reloaded = emulator.reloaded();
    write("functions/index.js", SECOND);
    await reloaded;
    assert.deepEqual(
      backend.delivery.functions.map(({ name }) => name),
      ["fresh"],
    );
    await db.ref("in/b").set("again");
    await backend.delivery.idle();
    assert.equal((await db.ref("out").get()).val(), "reloaded");

    const broken = assert.rejects(emulator.reloaded(), /could not load the functions[^]*Oops/);
    write("functions/index.js", 'throw new Error("Oops");');
    await broken;

    assert.ok(livingIn(emulator.pid) > 1);
    await emulator.stop();
    await emptied(emulator.pid);
  });

  it("leaves no process when its parent is killed", async () => {
    const script = `require(${JSON.stringify(require.resolve("./emulator/cli-process.ts"))})
      .startCli(${JSON.stringify(projectDir)}, ${JSON.stringify(backend.env)}, (line) => /Watching/.test(line) && console.log(pid))
      .then((cli) => (pid = cli.pid));`;
    const parent = spawn(process.execPath, ["--require", require.resolve("tsx/cjs"), "--eval", script]);
    const group = Number(String((await once(parent.stdout, "data"))[0]));
    const living = livingIn(group);
    parent.kill("SIGKILL");
    assert.ok(living > 0);
    await emptied(group);
  });
});
