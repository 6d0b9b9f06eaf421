import { fork } from "node:child_process";
import { availableParallelism } from "node:os";
import { bundle } from "./bundle";
import { MUTANTS } from "./mutants";
import type * as Simulation from "./simulate";

/** Each batch has a seed of its own, so a result does not depend on the number of cores. */
const BATCH = 500;
/** Nearly all that a history allocates dies young, and every core is in use already. */
const V8_FLAGS = ["--min-semi-space-size=64", "--max-semi-space-size=64", "--single-threaded-gc"];
const PRELOAD = ["--require", require.resolve("tsx/cjs"), "--require", require.resolve("../backend/guard.cjs")];

type Batch = [histories: number, seed: number];
type Progress = (done: number, allRight: boolean) => void;

export const load = (without?: string) => bundle<typeof Simulation>("simulate.ts", without ? MUTANTS[without] : []);

/** Runs the simulation in one process for each core. `without` names a rule to take out of the engine. */
export async function inBatches(histories: number, seed: number, without = "", progress?: Progress) {
  const batches = Array.from({ length: Math.ceil(histories / BATCH) }, (_, at): Batch => [
    Math.min(BATCH, histories - at * BATCH),
    seed * 100_003 + at,
  ]);
  const reports: Simulation.Report[] = [];
  const queue = batches.entries();
  let done = 0;
  const work = async () => {
    const child = fork(__filename, [without], { execArgv: [...V8_FLAGS, ...PRELOAD] });
    const death = new Promise<never>((_, reject) =>
      child.on("exit", () => reject(new Error("A simulating process died."))),
    );
    for (const [at, batch] of queue) {
      child.send(batch);
      reports[at] = await Promise.race([
        death,
        new Promise<Simulation.Report>((resolve) => child.once("message", resolve)),
      ]);
      progress?.(
        (done += batch[0]),
        reports.every(({ failure }) => !failure),
      );
    }
    child.disconnect();
    await death.catch(() => undefined);
  };
  await Promise.all(Array.from({ length: Math.min(availableParallelism(), batches.length) }, work));

  const sum = (of: "features" | "wrong") => {
    const sums = new Map<string, number>();
    for (const [name, count] of reports.flatMap((report) => Object.entries(report[of]))) {
      sums.set(name, (sums.get(name) ?? 0) + count);
    }
    return [...sums].sort(([a], [b]) => (a < b ? -1 : 1));
  };
  const failed = reports.findIndex(({ failure }) => failure);
  return { features: sum("features"), wrong: sum("wrong"), failure: reports[failed]?.failure, batch: batches[failed] };
}

if (require.main === module) {
  const simulation = load(process.argv[2]);
  process.on("message", async (batch: Batch) => process.send(await (await simulation).simulate(...batch)));
}
