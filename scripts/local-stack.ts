import { readFileSync } from "node:fs";
import { join } from "node:path";
import { type BackendOptions, startBackend } from "../test/backend";
import { startEmulator } from "../test/backend/emulator";

const projectDir = join(__dirname, "..");
const readJson = (path: string) => JSON.parse(readFileSync(join(projectDir, path), "utf8"));

/** Runs the built example in the Functions and Cloud Tasks emulators, on the stand-in databases. */
export async function startLocalStack(options: Pick<BackendOptions, "ports"> & { onLog?(line: string): void } = {}) {
  const { database, firestore } = readJson("firebase.json");
  const backend = await startBackend({
    ports: options.ports,
    rules: readJson(database.rules),
    indexes: readJson(firestore.indexes),
  });
  try {
    // Each call that runs at once costs the emulator another Node process.
    const emulator = await startEmulator(backend, { projectDir, concurrency: 2, onLog: options.onLog });
    return { backend, emulator, stop: () => emulator.stop().then(() => backend.close()) };
  } catch (error) {
    await backend.close();
    throw error;
  }
}

/** Whether a line of the emulator's log was written by a function. */
export function isFunctionOutput(line: string): boolean {
  return line.startsWith(">");
}
