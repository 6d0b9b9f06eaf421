import type { StoreKind } from "../backend/change";
import { requireRight } from "./end-state";
import type { Options } from "./options";
import { Profiler } from "./profiler";
import { Rig } from "./rig";
import type { Row, Sample, Side } from "./row";
import type { Workspace } from "./workspace";

export interface Result {
  row: Row;
  kind: StoreKind;
  /** Ours comes first. */
  samples: Map<Side, Sample[]>;
}

type Runners = Map<Side, (run: number) => Promise<Sample>>;

/** Runs one row on one database. Under `profile` only our side runs. */
export async function compare(workspace: Workspace, row: Row, kind: StoreKind, options: Options): Promise<Result> {
  const { scale, profile, runs = row.runs } = options;
  const profiler = profile === undefined ? undefined : new Profiler(profile, `${row.name}-${kind}`);
  const sides: Side[] = ["fireplaces", ...(profiler ? [] : row.baselines[kind])];
  const rigs: Rig[] = [];
  try {
    const runners: Runners = new Map();
    for (const side of sides) {
      rigs.push(await Rig.open({ workspace, kind, side, scale, env: profiler?.env }));
      runners.set(side, await row.prepare(rigs.at(-1)));
    }
    const work = () => takeTurns(row, runners, runs);
    return { row, kind, samples: await (profiler ? profiler.during(work) : work()) };
  } finally {
    await Promise.all(rigs.map((rig) => rig.close()));
  }
}

/** The order is reversed after each run, so that a machine that speeds up or slows down favours no side. */
export async function takeTurns(row: Row, runners: Runners, runs: number): Promise<Result["samples"]> {
  const order = [...runners.keys()];
  const samples = new Map(order.map((side) => [side, [] as Sample[]]));
  for (let run = 1; run <= runs; run++, order.reverse()) {
    for (const side of order) {
      const sample = await runners.get(side)(run);
      if (side === "fireplaces" ? !row.figures.wrong : !row.baselinesDrift) requireRight(side, sample.wrong);
      samples.get(side).push(sample);
    }
  }
  return samples;
}
