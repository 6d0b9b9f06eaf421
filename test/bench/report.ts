import type { Result } from "./compare";
import type { Sample, Target } from "./row";
import { type Line, linesOf, median } from "./verdict";

const DATABASES = { realtime: "Realtime Database", firestore: "Firestore" };

const number = (value: number): string =>
  Number.isFinite(value)
    ? value.toLocaleString("en-US", value < 1000 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 })
    : "-";

/** The figures and the costs, as two Markdown tables. */
export function report(results: Result[]): string {
  const figures = ["Work", "Database", "Baseline", "Ours", "Theirs", "Ratio", "Target", "Verdict"];
  const costs = ["Row", "Database", "Side", "Runs", "Calls", "Reads", "Writes", "Bytes", "CPU s", "Stand-in's CPU s"];
  return [
    table([figures, ...results.flatMap(linesOf).map(figureCells)]),
    table([[...costs, "Wrong copies"], ...results.flatMap(costCells)]),
  ].join("\n\n");
}

function figureCells({ result, figure, baseline = "-", ours, theirs, verdict }: Line): string[] {
  const ratio = median(ours) / median(theirs);
  return [
    figure.label,
    DATABASES[result.kind],
    baseline,
    spread(ours, figure.unit),
    spread(theirs, figure.unit),
    Number.isFinite(ratio) ? ratio.toFixed(2) : "-",
    targetText(figure.target),
    verdict,
  ];
}

function spread(values: number[], unit: string): string {
  if (values.length === 0) return "-";
  const range = values.length > 1 ? ` (${number(Math.min(...values))} to ${number(Math.max(...values))})` : "";
  return `${number(median(values))} ${unit}${range}`;
}

function targetText(target: Target | undefined): string {
  if (!target) return "-";
  if ("none" in target) return "None of ours";
  return "atMost" in target ? `At most ${target.atMost}` : `At least ${target.atLeast}`;
}

function costCells({ row, kind, samples }: Result): string[][] {
  return Array.from(samples, ([side, runs]) => {
    const typical = (of: (cost: Sample["cost"]) => number) => number(median(runs.map(({ cost }) => of(cost))));
    // Processor time comes in hundredths of a second, which is too coarse for the median of short runs.
    const mean = (key: string) => number(runs.reduce((sum, { cost }) => sum + cost[key], 0) / runs.length);
    return [
      row.name,
      DATABASES[kind],
      side,
      String(runs.length),
      typical(({ calls }) => calls),
      typical(({ reads }) => reads),
      typical(({ writes, deletes }) => writes + deletes),
      typical(({ bytes }) => bytes),
      mean("cpu"),
      mean("standInCpu"),
      number(Math.max(...runs.map(({ wrong }) => wrong.length))),
    ];
  });
}

function table([head, ...body]: string[][]): string {
  const widths = head.map((title, at) => Math.max(3, title.length, ...body.map((cells) => cells[at].length)));
  return [head, widths.map((width) => "-".repeat(width)), ...body]
    .map((cells) => `| ${cells.map((cell, at) => cell.padEnd(widths[at])).join(" | ")} |`)
    .join("\n");
}
