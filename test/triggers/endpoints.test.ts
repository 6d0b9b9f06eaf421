import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { defineConfig, firestore, realtime, source } from "../../functions/src";
import { triggers } from "../../functions/src/functions";

const posts = (more = {}) => source({ path: "posts/{{id}}", places: [{ path: "cards/{{id}}" }], ...more });

/** What the Firebase CLI would discover in this environment. */
function endpoints(config, env = {}) {
  const original = process.env;
  process.env = { GCLOUD_PROJECT: "demo-app", ...env };
  try {
    const visit = (group, name) =>
      typeof group === "function"
        ? [[name.join("-"), JSON.parse(JSON.stringify(group.__endpoint))]]
        : Object.entries(group).flatMap(([key, member]) => visit(member, [...name, key]));
    return Object.fromEntries(visit(triggers(defineConfig({ triggers: "written", ...config })), []));
  } finally {
    process.env = original;
  }
}

describe("the declared functions", () => {
  it("retry, and take the source's options over the config's", () => {
    const all = endpoints({
      functions: { region: "europe-west3", memory: "512MiB", timeoutSeconds: 30, secrets: ["A"] },
      databases: { default: firestore({ database: "named" }) },
      sources: { constructor: posts({ functions: { memory: "1GiB", secrets: ["B"] } }) },
    });
    const { "constructor-firestore-written": trigger, "tasks-dispatched": tasks, ...others } = all;
    assert.deepEqual(others, {});
    assert.deepEqual([trigger.region, trigger.availableMemoryMb, trigger.timeoutSeconds], [["europe-west3"], 1024, 30]);
    assert.equal(trigger.eventTrigger.retry, true);
    assert.equal(trigger.eventTrigger.eventFilters.database, "named");
    assert.deepEqual([tasks.region, tasks.availableMemoryMb, tasks.timeoutSeconds], [["europe-west3"], 512, 540]);
    assert.deepEqual(tasks.secretEnvironmentVariables, [{ key: "A" }, { key: "B" }]);
    const { maxAttempts, maxBackoffSeconds } = tasks.taskQueueTrigger.retryConfig;
    assert.ok(maxAttempts * maxBackoffSeconds > 5 * 86_400);
  });

  it("keep the task function's concurrency low, and at one on part of a CPU", () => {
    const concurrency = (functions) =>
      endpoints({ functions, sources: { posts: posts() } })["tasks-dispatched"].concurrency;
    assert.deepEqual(
      [{}, { concurrency: 500 }, { concurrency: 2 }, { cpu: "gcf_gen1" }].map(concurrency),
      [4, 4, 2, 1],
    );
  });

  it("listen to one Realtime Database instance, in its region", () => {
    const where = (options, env) => {
      const config = { functions: { region: "asia-east1" }, databases: { default: realtime(options) } };
      const { eventTrigger, region } = endpoints({ ...config, sources: { p: posts() } }, env)["p-realtime-written"];
      return `${eventTrigger.eventFilters.instance} ${region}`;
    };
    const project = (databaseURL) => ({ FIREBASE_CONFIG: JSON.stringify({ projectId: "demo-app", databaseURL }) });
    const belgium = project("https://main.europe-west1.firebasedatabase.app");

    assert.equal(where({}, belgium), "main europe-west1");
    assert.equal(where({}, project("https://old.firebaseio.com")), "old us-central1");
    assert.equal(where({}, {}), "demo-app-default-rtdb us-central1");
    assert.equal(where({}, { GCLOUD_PROJECT: "" }), "no-project us-central1");
    assert.equal(where({ instance: "second", region: "asia-southeast1" }, belgium), "second asia-southeast1");
    assert.equal(where({ url: "https://third.europe-west1.firebasedatabase.app" }, {}), "third europe-west1");
    const emulator = { ...project("http://127.0.0.1:9000/?ns=local"), FUNCTIONS_EMULATOR: "true" };
    assert.equal(where({ region: "europe-west1" }, emulator), "local us-central1");
  });
});

describe("loading", () => {
  /** Runs the code in a new process, which must then end by itself. Gives the packages loaded and the connections tried. */
  function load(code) {
    const script = `
      let connections = 0;
      require("node:net").Socket.prototype.connect = function () { connections++; return this; };
      const { defineConfig, firestore, realtime, source } = require("./functions/src");
      const posts = (database) => source({ database, path: "posts/{{id}}", places: [{ path: database + "/{{id}}" }] });
      ${code};
      process.on("exit", () => console.log(JSON.stringify({ connections, files: Object.keys(require.cache) })));`;
    const env = { ...process.env, GCLOUD_PROJECT: "demo-app" };
    Object.assign(env, { FIREBASE_DATABASE_EMULATOR_HOST: "127.0.0.1:1", FIRESTORE_EMULATOR_HOST: "127.0.0.1:1" });
    const output = execFileSync(process.execPath, ["--require", "tsx/cjs", "--eval", script], { env, timeout: 50_000 });
    const { connections, files } = JSON.parse(String(output));
    return { connections, loaded: (part) => files.some((file) => file.includes(`node_modules/${part}`)) };
  }
  const declare = (config) => `require("./functions/src/functions").triggers(defineConfig(${config}))`;

  it("the main entry loads no SDK", () => {
    const { loaded } = load(
      `defineConfig({ databases: { default: realtime(), b: firestore() }, sources: { b: posts("b") } })`,
    );
    assert.deepEqual(["zod", "firebase", "@firebase", "@google-cloud", "ajv"].filter(loaded), []);
  });

  it("the functions connects to nothing", () => {
    const config = `{ databases: { default: realtime(), b: firestore() }, sources: { a: posts("default"), b: posts("b") } }`;
    const { connections, loaded } = load(declare(config));
    assert.equal(connections, 0);
    assert.ok(loaded("@google-cloud/firestore"));
  });

  it("the functions loads the SDK's part for tasks only for the task function", () => {
    const functions = declare(`{ sources: { a: posts("default") } }`);
    const loadsTasks = (name) => load(`${functions}.${name}`).loaded("firebase-functions/lib/v2/providers/tasks");
    assert.deepEqual(["a.realtime.created", "tasks.dispatched"].map(loadsTasks), [false, true]);
  });

  it("a Realtime Database config's functions loads no Firestore client", () => {
    const { loaded } = load(declare(`{ sources: { a: posts("default") } }`));
    assert.deepEqual(["firebase-functions", "@google-cloud/firestore", "@grpc"].filter(loaded), ["firebase-functions"]);
  });
});
