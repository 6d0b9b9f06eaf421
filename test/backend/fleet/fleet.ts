import { type ChildProcess, fork, type ForkOptions } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buildSync } from "esbuild";
import type { Deployed, Job, Target } from "../delivery/target";
import { type Call, link } from "../remote/link";

/** The platform's defaults: for a function with one CPU, and for a queue. */
const INSTANCE_CONCURRENCY = 80;
const QUEUE_CONCURRENCY = 1000;

interface FleetOptions extends Pick<ForkOptions, "env" | "execArgv"> {
  /** How many jobs delivery gives it at once. */
  concurrency: number;
}

interface Instance {
  name: string;
  child: ChildProcess;
  call: Call;
  running: number;
}

/**
 * Runs each function in processes of its own, and starts another when those are full, as the platform does.
 * It keeps to each function's `concurrency` and each queue's `maxConcurrentDispatches`. FLEET_LOGS=1 shows the logs.
 */
export class Fleet implements Target {
  functions: Deployed[] = [];
  readonly concurrency: number;
  /** The most resident memory that any instance has had. */
  peakMiB = 0;
  started = 0;
  private instances: Instance[] = [];
  private waiting: (() => void)[] = [];
  private readonly folder = mkdtempSync(join(tmpdir(), "fleet-"));

  /** @param entry A deploy entry that Node can load as it is */
  static async start(entry: string, options: FleetOptions): Promise<Fleet> {
    const fleet = new Fleet(entry, options);
    try {
      fleet.functions = (await fleet.launch("").call(["functions"])) as Deployed[];
      await fleet.kill();
    } catch (cause) {
      await fleet.close();
      throw new Error(`${entry} did not load. FLEET_LOGS=1 shows why.`, { cause });
    }
    return Object.assign(fleet, { started: 0, peakMiB: 0 });
  }

  private constructor(
    private readonly entry: string,
    private readonly options: FleetOptions,
  ) {
    this.concurrency = options.concurrency;
    // A TypeScript loader would add its own time and memory.
    buildSync({ entryPoints: [require.resolve("./worker.ts")], outdir: this.folder, bundle: true, platform: "node" });
  }

  busy = async () => false;

  async run(job: Job): Promise<void> {
    const { name, concurrency = INSTANCE_CONCURRENCY, maxDispatches = QUEUE_CONCURRENCY } = job.to;
    const own = () => this.instances.filter((instance) => instance.name === name);
    while (job.task && own().reduce((sum, { running }) => sum + running, 0) >= maxDispatches) {
      await new Promise<void>((resolve) => this.waiting.push(resolve));
    }
    const instance = own().find(({ running }) => running < concurrency) ?? this.launch(name);
    instance.running++;
    await instance.call(["run"], job).finally(() => {
      instance.running--;
      for (const wake of this.waiting.splice(0)) wake();
    });
  }

  /** Kills every instance without warning. Their jobs fail, and are retried. */
  async kill(): Promise<void> {
    await Promise.all(
      this.instances.splice(0).map(async ({ child, call }) => {
        this.peakMiB = Math.max((await call(["peakMiB"]).catch(() => 0)) as number, this.peakMiB);
        if (child.kill("SIGKILL")) await once(child, "exit");
      }),
    );
  }

  async close(): Promise<void> {
    await this.kill().finally(() => rmSync(this.folder, { recursive: true, force: true }));
  }

  private launch(name: string): Instance {
    const { env, execArgv = [] } = this.options;
    const logs = process.env.FLEET_LOGS ? "inherit" : "ignore";
    const child = fork(join(this.folder, "worker.js"), [this.entry], {
      env,
      execArgv,
      stdio: ["ignore", logs, logs, "ipc"],
    });
    const instance = { name, child, call: link(child, {}), running: 0 };
    this.instances.push(instance);
    this.started++;
    return instance;
  }
}
