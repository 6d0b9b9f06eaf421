// `npm start`: writes to the example app, prints what its functions do, and fails if any copy is wrong.
import "../test/backend/guard.cjs";
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { build } from "esbuild";
import { getDatabase } from "firebase-admin/database";
import { getFirestore } from "firebase-admin/firestore";
import { adminApp } from "../test/backend/admin-app";
import { bundleOptions } from "./bundle.cjs";
import { check } from "./demo/check";
import { printChanges } from "./demo/print-changes";
import { readState } from "./demo/state";
import { steps } from "./demo/steps";
import { isFunctionOutput, startLocalStack } from "./local-stack";

const STEP_TIMEOUT_MS = 180_000;

async function play({ backend, emulator }: Awaited<ReturnType<typeof startLocalStack>>): Promise<void> {
  const app = adminApp(backend);
  const [realtime, firestore] = [getDatabase(app), getFirestore(app)];
  const tasksRun = () => emulator.log().match(/Finished "\S+-tasks-dispatched"/g)?.length ?? 0;
  let before = await readState(realtime, firestore);

  for (const [position, step] of steps.entries()) {
    console.log(`\n${position + 1}. ${step.title}`);
    const earlierTasks = tasksRun();
    await step.write(realtime, firestore);
    const late = sleep(STEP_TIMEOUT_MS, "late", { ref: false });
    assert.notEqual(await Promise.race([backend.delivery.idle(), late]), "late", "The functions did not come to rest.");

    const after = await readState(realtime, firestore);
    printChanges(before, after);
    const tasks = tasksRun() - earlierTasks;
    if (tasks > 0) console.log(`  Cloud Tasks ran ${tasks} ${tasks === 1 ? "task" : "tasks"}`);
    assert.deepEqual(backend.delivery.stats().failures, []);
    assert.ok(tasks > 0 || !step.queued, "No task ran.");
    check(step, before, after);
    console.log("  ✓ Every copy is right");
    before = after;
  }
}

async function main(): Promise<void> {
  console.log("Building denormalize.config.ts, and starting the Functions and Cloud Tasks emulators…");
  await build(bundleOptions);
  const stack = await startLocalStack({ onLog: (line) => isFunctionOutput(line) && console.error(line) });
  try {
    await play(stack);
  } finally {
    await stack.stop();
  }
  console.log(`\nAll ${steps.length} steps are right. To write to the app yourself, run: npm run dev`);
}

main().then(
  () => process.exit(0),
  (error) => {
    console.error(`\n✗ ${error.message}`);
    process.exit(1);
  },
);
