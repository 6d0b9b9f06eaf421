import { type ChildProcess, fork } from "node:child_process";
import { once } from "node:events";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { compile } from "../../functions/src/config/compile";
import { triggers } from "../../functions/src/functions";
import { taskOptions } from "../../functions/src/triggers/function-options";
import { inProcessTarget } from "../backend/delivery/in-process-target";
import type { Job, Target } from "../backend/delivery/target";
import { type Call, link } from "../backend/remote/link";
import { type Kind, scaleConfig } from "./config";

/** The platform's default for a function with one CPU. */
const TRIGGER_CONCURRENCY = 80;
/** What Google's buildpack gives a function of 256 MiB. Without it, Node paces its collector by the whole machine's memory. */
const HEAP_LIMIT = "--max-old-space-size=192";

interface Instance {
  name: string;
  child: ChildProcess;
  call: Call;
  running: number;
}

/** Runs each function in processes of its own, and starts another when those are full, as the platform does. */
export class Fleet implements Target {
  readonly functions;
  readonly concurrency: number;
  readonly taskConcurrency: number;
  /** The most resident memory that any instance has had. */
  peakMiB = 0;
  started = 0;
  private instances: Instance[] = [];
  private readonly bundle = join(__dirname, `../../node_modules/.cache/scale-worker-${process.pid}.cjs`);

  constructor(private readonly kind: Kind) {
    this.functions = inProcessTarget({ denormalize: triggers(scaleConfig(kind)) }).functions;
    this.concurrency = this.taskConcurrency = taskOptions(compile(scaleConfig(kind))).concurrency as number;
    // Bundled as for a deploy: a TypeScript loader would add its own memory.
    const entryPoints = [require.resolve("./worker.ts")];
    buildSync({ entryPoints, outfile: this.bundle, bundle: true, platform: "node", packages: "external" });
  }

  busy = async () => false;

  async run(job: Job): Promise<void> {
    const most = job.task ? this.taskConcurrency : TRIGGER_CONCURRENCY;
    const free = this.instances.find(({ name, running }) => name === job.to.name && running < most);
    const instance = free ?? this.start(job.to.name);
    instance.running++;
    await instance.call(["run"], job).finally(() => instance.running--);
  }

  /** Kills every instance without warning. Their jobs fail, and are retried. */
  async kill(): Promise<void> {
    const doomed = this.instances;
    this.instances = [];
    await Promise.all(
      doomed.map(async ({ child, call }) => {
        this.peakMiB = Math.max((await call(["peakMiB"])) as number, this.peakMiB);
        child.kill("SIGKILL");
        await once(child, "exit");
      }),
    );
  }

  async close(): Promise<void> {
    await this.kill().finally(() => rmSync(this.bundle, { force: true }));
  }

  private start(name: string): Instance {
    const stdio = process.env.SCALE_LOGS ? "inherit" : "ignore";
    const child = fork(this.bundle, [this.kind], { execArgv: [HEAP_LIMIT], stdio: ["ignore", stdio, stdio, "ipc"] });
    const instance = { name, child, call: link(child, {}), running: 0 };
    this.instances.push(instance);
    this.started++;
    return instance;
  }
}
