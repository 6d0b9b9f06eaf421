import type { Amounts, Cell } from "./store";

/** A cell in its one spelling: no zero amounts, and no `amounts` if none is left. */
export function cellOf(text: string, ...addends: (Amounts | undefined)[]): Cell {
  if (addends.every((amounts) => amounts === undefined)) return { text };
  const sums = new Map<string, number>();
  for (const amounts of addends) {
    for (const [name, amount] of Object.entries(amounts ?? {})) sums.set(name, (sums.get(name) ?? 0) + amount);
  }
  const left = [...sums].filter(([, sum]) => sum !== 0);
  return left.length > 0 ? { text, amounts: Object.fromEntries(left) } : { text };
}

export function sameCell(a: Cell | undefined, b: Cell | undefined): boolean {
  if (!a || !b) return a === b;
  const negated = Object.fromEntries(Object.entries(b.amounts ?? {}).map(([name, amount]) => [name, -amount]));
  return a.text === b.text && cellOf("", a.amounts, negated).amounts === undefined;
}
