import "./guard.cjs";
import { EventEmitter, once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { startCli } from "./emulator/cli-process";
import { emulatorTarget, listFunctions } from "./emulator/emulator-target";
import type { Backend } from "./index";
import type { RemoteBackend } from "./remote/spawn-backend";

interface EmulatorOptions {
  /** The folder with firebase.json. Its functions must be built already. */
  projectDir: string;
  /** The emulator starts a Node process for each call that runs at once. Default 4. */
  concurrency?: number;
  /** More environment for the functions. */
  env?: Record<string, string>;
  onLog?(line: string): void;
}

interface Emulator {
  /** Of the CLI, and of the process group that holds its workers. */
  pid: number;
  /** HTTP functions answer at `http://HOST/PROJECT/REGION/NAME`. */
  host: string;
  /** The backend's environment, with Cloud Tasks pointing to the emulator. */
  env: Record<string, string>;
  log(): string;
  /** Call it before changing the functions' files. Resolves once events go to the new code; rejects if that fails to load. */
  reloaded(): Promise<void>;
  /** Resolves when the CLI has ended, for whatever reason. */
  exited: Promise<void>;
  stop(): Promise<void>;
}

const START_TIMEOUT_MS = 120_000;

/** Starts the real Functions and Cloud Tasks emulators on free ports, and has the backend deliver its events there. */
export async function startEmulator(backend: Backend | RemoteBackend, options: EmulatorOptions): Promise<Emulator> {
  const { projectDir, concurrency = 4, onLog } = options;
  const lines: string[] = [];
  const failure = (what: string): Error => new Error(`The Functions emulator ${what}. Its log:\n${lines.join("\n")}`);
  const signals = new EventEmitter().on("error", () => {});
  let entryPoints: string[] = [];
  let running = true;

  const connect = async (): Promise<void> => {
    // The CLI logs the names first and registers the functions afterwards.
    let previous = "";
    while (running) {
      const listed = (await listFunctions(cli)).filter(({ entryPoint }) => entryPoints.includes(entryPoint));
      if (JSON.stringify(listed) === previous && running) {
        await backend.delivery.connect(emulatorTarget(cli, backend.project, listed, concurrency));
        return void signals.emit("connected");
      }
      previous = JSON.stringify(listed);
      await sleep(200);
    }
  };
  let ready = false;
  const onLine = (line: string): void => {
    lines.push(line);
    onLog?.(line);
    if (line.includes("Failed to load function definition"))
      signals.emit("error", failure("could not load the functions"));
    const loaded = /Loaded functions definitions from source: (.*)\.$/.exec(line)?.[1].split(", ");
    // At the start each codebase has its line. A reload is taken to be of the only one.
    if (loaded) entryPoints = ready ? loaded : [...entryPoints, ...loaded];
    if (ready ? loaded : line.includes("All emulators ready")) {
      ready = true;
      connect().catch((error: unknown) => signals.emit("error", error));
    }
  };

  const env = { ...backend.env, FUNCTIONS_EMULATOR_PARALLEL: String(concurrency), ...options.env };
  const cli = await startCli(projectDir, env, onLine);
  const exited = cli.exited.then(() => {
    running = false;
    signals.emit("error", failure("ended"));
  });
  const stop = async (): Promise<void> => {
    const wasConnected = running && ready;
    running = false;
    await cli.kill();
    if (wasConnected) await backend.delivery.connect(undefined);
  };
  const connected = async (): Promise<void> => void (await once(signals, "connected"));

  const timer = setTimeout(() => signals.emit("error", failure("did not start in time")), START_TIMEOUT_MS);
  try {
    await connected();
  } catch (error) {
    await stop();
    throw error;
  } finally {
    clearTimeout(timer);
  }
  return {
    pid: cli.pid,
    host: cli.hosts.functions,
    env: { ...backend.env, CLOUD_TASKS_EMULATOR_HOST: cli.hosts.tasks },
    log: () => lines.join("\n"),
    reloaded: connected,
    exited,
    stop,
  };
}
