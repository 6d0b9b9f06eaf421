import { existsSync, readdirSync, readFileSync } from "node:fs";

const TICKS_PER_SECOND = 100;

/** The processor time so far of all that this process has started, living or ended, and of `pid` alone. NaN without /proc. */
export function cpuSeconds(pid: number | undefined): { all: number; one: number } {
  if (!existsSync("/proc/self/stat")) return { all: NaN, one: NaN };
  const processes = readdirSync("/proc")
    .filter((name) => /^\d+$/.test(name))
    .flatMap(statOf);
  const below = (parent: number): number =>
    processes
      .filter((child) => child.parent === parent)
      .reduce((sum, child) => sum + child.own + below(child.pid), find(parent).ended);
  const find = (wanted: number) => processes.find((one) => one.pid === wanted);
  return { all: below(process.pid), one: find(pid)?.own ?? 0 };
}

function statOf(pid: string) {
  try {
    // The fields follow the command's name, which may hold spaces.
    const fields = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ").at(-1).split(" ").map(Number);
    const seconds = (at: number) => (fields[at] + fields[at + 1]) / TICKS_PER_SECOND;
    return [{ pid: Number(pid), parent: fields[1], own: seconds(11), ended: seconds(13) }];
  } catch {
    // It has ended since the listing.
    return [];
  }
}
