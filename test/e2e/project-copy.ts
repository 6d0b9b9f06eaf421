import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdtempSync, readFileSync, realpathSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

const root = resolve(__dirname, "../..");
const FILES = ["package.json", "tsconfig.json", "tsconfig.build.json", "firebase.json", "denormalize.config.ts"];
const FOLDERS = ["functions", "rules", "scripts", "test/backend"];

function processes(): { pid: number; parent: number }[] {
  const rows = execFileSync("ps", ["-A", "-o", "pid=,ppid=,stat="], { encoding: "utf8" }).trim().split("\n");
  return rows
    .map((row) => row.trim().split(/\s+/))
    .flatMap(([pid, parent, state]) => (state.startsWith("Z") ? [] : [{ pid: +pid, parent: +parent }]));
}

/** A scratch copy of the project, not yet built, that shares its node_modules. */
export function projectCopy() {
  const dir = realpathSync(mkdtempSync(join(tmpdir(), "fireplaces-")));
  const filter = (path: string) => path !== join(root, "functions/lib");
  for (const name of [...FILES, ...FOLDERS]) cpSync(join(root, name), join(dir, name), { recursive: true, filter });
  symlinkSync(join(root, "node_modules"), join(dir, "node_modules"));
  const runs: { interrupt(): Promise<unknown> }[] = [];

  return {
    dir,

    editConfig(from: string, to: string): void {
      const path = join(dir, "denormalize.config.ts");
      const text = readFileSync(path, "utf8");
      if (!text.includes(from)) throw new Error(`The example's config has no ${from}.`);
      writeFileSync(path, text.replace(from, to));
    },

    /** Runs an npm script in a process group of its own, as a terminal would. */
    run(script: string) {
      const child = spawn("npm", ["run", script], { cwd: dir, detached: true });
      const family = new Set([child.pid]);
      const watcher = setInterval(() => {
        for (const { pid, parent } of processes()) if (family.has(parent)) family.add(pid);
      }, 500);
      let output = "";
      let running = true;
      for (const stream of [child.stdout, child.stderr])
        stream.setEncoding("utf8").on("data", (text) => (output += text));
      const exited = once(child, "close").then(([code]) => {
        running = false;
        clearInterval(watcher);
        return code;
      });
      const run = {
        exited,
        output: () => output,
        /** The number of processes that it was seen to start. */
        started: () => family.size,
        async prints(pattern: RegExp) {
          while (running && !pattern.test(output)) await sleep(100);
          if (!pattern.test(output)) throw new Error(`It ended without printing ${pattern}:\n${output}`);
          return pattern.exec(output)!;
        },
        /** Those of its processes that still live a few seconds on. */
        async survivors() {
          const living = () => processes().filter(({ pid }) => family.has(pid));
          for (let waits = 0; waits < 50 && living().length > 0; waits++) await sleep(100);
          return living();
        },
        interrupt() {
          if (running) process.kill(-child.pid!, "SIGINT");
          return exited;
        },
      };
      runs.push(run);
      return run;
    },

    async remove(): Promise<void> {
      await Promise.all(runs.map((run) => run.interrupt()));
      rmSync(dir, { recursive: true, force: true });
    },
  };
}
