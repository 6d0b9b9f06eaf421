import { isDeepStrictEqual } from "node:util";
import type { Records } from "../backend/direct";

export interface Difference {
  path: string;
  expected: unknown;
  found: unknown;
}

/** The records that are missing, different or unexpected. */
export function differences(expected: Records, found: Records): Difference[] {
  const [wanted, held] = [new Map(expected), new Map(found)];
  return [...new Set([...wanted.keys(), ...held.keys()])]
    .map((path) => ({ path, expected: wanted.get(path) ?? null, found: held.get(path) ?? null }))
    .filter(({ expected, found }) => !isDeepStrictEqual(expected, found));
}

/** A time for wrong work means nothing. */
export function requireRight(who: string, wrong: Difference[]): void {
  if (wrong.length === 0) return;
  throw new Error(`${who} left a wrong end state at ${wrong.length} paths. The first: ${JSON.stringify(wrong[0])}`);
}
