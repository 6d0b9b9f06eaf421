import { parseArgs } from "node:util";
import type { StoreKind } from "../backend/change";
import type { Row } from "./row";

const KINDS: StoreKind[] = ["realtime", "firestore"];

export interface Options {
  /** What to run. */
  cases: { row: Row; kind: StoreKind }[];
  runs?: number;
  scale: number;
  profile?: string;
  check: boolean;
  /** How this differs from the whole benchmark. */
  caveats: string[];
}

/** Throws on bad usage. A word picks the row of that name, or those whose names go on after a hyphen. */
export function parseOptions(args: string[], rows: Row[]): Options {
  const text = { type: "string" } as const;
  const options = { database: text, runs: text, scale: text, profile: text, check: { type: "boolean" } } as const;
  const { values, positionals: words } = parseArgs({ args, options, allowPositionals: true });
  const { database, profile, check = false } = values;
  const runs = values.runs === undefined ? undefined : Number(values.runs);
  const scale = Number(values.scale ?? 1);
  const picks = (word: string, { name }: Row) => name === word || name.startsWith(`${word}-`);

  const unknown = words.find((word) => !rows.some((row) => picks(word, row)));
  if (unknown !== undefined) {
    throw new Error(`There is no row "${unknown}". The rows are ${rows.map(({ name }) => name).join(", ")}.`);
  }
  if (database !== undefined && !KINDS.includes(database as StoreKind)) {
    throw new Error("--database is realtime or firestore.");
  }
  if (runs !== undefined && !(Number.isInteger(runs) && runs > 0)) throw new Error("--runs is a whole number from 1.");
  if (!(scale > 0 && scale < Infinity)) throw new Error("--scale is a number above 0.");
  if (check && (values.scale !== undefined || profile !== undefined)) {
    throw new Error("The targets are for the full work beside its baseline, so --check takes no --scale or --profile.");
  }

  const usual = rows.filter(({ extra }) => !(check && extra));
  const chosen = words.length === 0 ? usual : rows.filter((row) => words.some((word) => picks(word, row)));
  const kinds = KINDS.filter((kind) => (database ?? kind) === kind);
  const cases = chosen.flatMap((row) => kinds.filter((kind) => row.baselines[kind]).map((kind) => ({ row, kind })));
  if (cases.length === 0) throw new Error(`Those rows have no baseline on ${database}.`);
  const caveats = [
    usual.some((row) => !chosen.includes(row)) && `only ${chosen.map(({ name }) => name).join(", ")}`,
    database !== undefined && `only on ${database}`,
    runs !== undefined && `--runs ${runs}`,
    scale !== 1 && `the work is scaled by ${scale}`,
    profile !== undefined && "our side alone, under the profiler",
  ].filter(Boolean);
  return { cases, runs, scale, profile, check, caveats };
}
