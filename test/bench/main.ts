// npm run bench -- [ROW...] [--database realtime|firestore] [--runs N] [--scale X] [--profile DIR] [--check]
import { availableParallelism, cpus, loadavg } from "node:os";
import { compare, type Result } from "./compare";
import { type Options, parseOptions } from "./options";
import { report } from "./report";
import { backfill } from "./rows/backfill";
import { latency } from "./rows/latency";
import { likes } from "./rows/likes";
import { load } from "./rows/load";
import { renameCards, renamePosts } from "./rows/rename";
import { throughput, throughputDistinct } from "./rows/throughput";
import { wrongCopies } from "./rows/wrong-copies";
import { exitCode, linesOf } from "./verdict";
import { Workspace } from "./workspace";

const ROWS = [latency, throughput, throughputDistinct, renamePosts, renameCards, backfill, load, likes, wrongCopies];

/** A run that hangs must not hold `--check` up for ever. */
const CHECK_MINUTES = 20;
/** Kept for printing the results and removing the workspace. */
const EXIT_MS = 5000;

const secondsSince = (start: number): number => Math.round((performance.now() - start) / 1000);

async function main(options: Options): Promise<number> {
  const machine = `Node ${process.versions.node} on ${availableParallelism()} cores (${cpus()[0]?.model})`;
  const busy = `a load average of ${loadavg()[0].toFixed(1)} at the start`;
  const workspace = new Workspace();
  // The stand-ins, the instances and the emulators end by themselves when this process does.
  process.on("exit", () => workspace.remove());
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(130));

  const results: Result[] = [];
  const failures: string[] = [];
  const conclude = (): number => {
    const partial = options.caveats.length > 0 ? [`Not the whole benchmark: ${options.caveats.join("; ")}.`] : [];
    const footer = `${machine}, with ${busy}. It took ${secondsSince(0)} s.`;
    console.log(["", report(results), footer, ...partial, ...failures].join("\n\n"));
    return exitCode(results, failures.length, options.check);
  };
  const giveUp = (): never => {
    const left = options.cases.slice(results.length + failures.length).map(({ row, kind }) => `${row.name} on ${kind}`);
    failures.push(`FAILED: ${CHECK_MINUTES} minutes were not enough on this machine. Not done: ${left.join(", ")}.`);
    process.exit(conclude());
  };
  if (options.check) setTimeout(giveUp, CHECK_MINUTES * 60_000 - performance.now() - EXIT_MS).unref();

  await workspace.install();
  for (const { row, kind } of options.cases) {
    const start = performance.now();
    process.stderr.write(`${row.name} on ${kind}: `);
    try {
      results.push(await compare(workspace, row, kind, options));
      const verdicts = linesOf(results.at(-1)).map(({ verdict }) => verdict);
      console.error(`${verdicts.join(", ")}, in ${secondsSince(start)} s`);
    } catch (error) {
      failures.push(`FAILED: ${row.name} on ${kind}. ${(error as Error).message}`);
      console.error(error);
    }
  }
  return conclude();
}

try {
  void main(parseOptions(process.argv.slice(2), ROWS)).then((code) => (process.exitCode = code));
} catch (error) {
  console.error((error as Error).message);
  process.exitCode = 2;
}
