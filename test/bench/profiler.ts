import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

/** Long enough for an idle process to notice the switch, and to write its profile. */
const NOTICE_MS = 1500;

/** Has every process that is started with `env` write a CPU profile of the timed runs into a folder. */
export class Profiler {
  readonly env: Record<string, string>;

  constructor(folder: string, name: string) {
    mkdirSync(folder, { recursive: true });
    const prefix = join(resolve(folder), name);
    this.env = {
      NODE_OPTIONS: `${process.env.NODE_OPTIONS ?? ""} --require ${JSON.stringify(require.resolve("./profile.cjs"))}`,
      BENCH_PROFILE: prefix,
      BENCH_PROFILE_SWITCH: `${prefix}.${process.pid}.on`,
    };
  }

  async during<T>(work: () => Promise<T>): Promise<T> {
    writeFileSync(this.env.BENCH_PROFILE_SWITCH, "");
    await sleep(NOTICE_MS);
    const result = await work().finally(() => rmSync(this.env.BENCH_PROFILE_SWITCH));
    await sleep(NOTICE_MS);
    return result;
  }
}
