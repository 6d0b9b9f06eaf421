import type { Result } from "./compare";
import type { Figure, Side, Target } from "./row";

export type Verdict = "met" | "MISSED" | "reported";

/** One figure of ours beside one baseline's. */
export interface Line {
  result: Result;
  figure: Figure;
  ours: number[];
  baseline?: Side;
  theirs: number[];
  verdict: Verdict;
}

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[Math.floor((sorted.length - 1) / 2)] + sorted[Math.floor(sorted.length / 2)]) / 2;
}

/** A run that gave no number misses. */
export function verdict(target: Target | undefined, ours: number[], theirs: number[]): Verdict {
  if (!target) return "reported";
  if (ours.length === 0 || ![...ours, ...theirs].every(Number.isFinite)) return "MISSED";
  if ("none" in target) return ours.every((value) => value === 0) ? "met" : "MISSED";
  const ratio = median(ours) / median(theirs);
  return ("atMost" in target ? ratio <= target.atMost : ratio >= target.atLeast) ? "met" : "MISSED";
}

export function linesOf(result: Result): Line[] {
  const [, ...baselines] = result.samples.keys();
  return Object.entries(result.row.figures).flatMap(([key, figure]): Line[] => {
    const valuesOf = (side: Side) => result.samples.get(side).map(({ figures }) => figures[key]);
    const ours = valuesOf("fireplaces");
    if (baselines.length === 0) return [{ result, figure, ours, theirs: [], verdict: "reported" }];
    return baselines.map((baseline) => {
      const theirs = valuesOf(baseline);
      return { result, figure, ours, baseline, theirs, verdict: verdict(figure.target, ours, theirs) };
    });
  });
}

/** A row that failed, as by a wrong end state, is an error with or without `check`. */
export function exitCode(results: Result[], failures: number, check: boolean): number {
  const missed = results.flatMap(linesOf).some((line) => line.verdict === "MISSED");
  return failures > 0 || (check && missed) ? 1 : 0;
}
