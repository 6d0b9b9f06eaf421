import type { StoreKind } from "../backend/change";
import type { Counts } from "../backend/meter";
import type { Difference } from "./end-state";
import type { Rig } from "./rig";

/** A bound on our median over the baseline's, or, with `none`, that every run of ours gives 0. */
export type Target = { atMost: number } | { atLeast: number } | { none: true };

/** One thing that a row measures. Without a target it is only reported. */
export interface Figure {
  label: string;
  unit: string;
  target?: Target;
}

/** Who does the work. */
export type Side = "fireplaces" | "hand-written" | "integrify" | "script";

export interface Cost extends Counts {
  /** Seconds of processor time. */
  cpu: number;
  standInCpu: number;
}

/** One run of one side. */
export interface Sample {
  /** By the keys of the row's `figures`. */
  figures: Record<string, number>;
  cost: Cost;
  /** How the end state differs from what it should be. */
  wrong: Difference[];
}

export interface Row {
  name: string;
  /** The baselines, on each database that has any. */
  baselines: Partial<Record<StoreKind, Side[]>>;
  /** Whether a baseline's wrong copies are counted, since nothing keeps it from making them. Otherwise they are an error. */
  baselinesDrift?: boolean;
  /** A long row without a target, which `--check` runs only if it is named. */
  extra?: boolean;
  runs: number;
  figures: Record<string, Figure>;
  /** Sets one side up and warms it. The function that it gives makes one run; they are numbered from 1. */
  prepare(rig: Rig): Promise<(run: number) => Promise<Sample>>;
}
