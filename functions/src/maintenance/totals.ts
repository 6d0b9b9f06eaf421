import { chunks } from "../batcher";
import type { Context } from "../engine/context";
import { combine, isZero } from "../engine/format/amounts";
import { entriesOf, targetId } from "../engine/format/entries";
import { gatheringShelf, rowPrefix, totalText } from "../engine/format/shelves";
import type { Step } from "../engine/survey/diff";
import type { Amounts, Store, Target } from "../stores/store";
import type { Selector } from "./selector";

const PAGE = 250;

interface Balance {
  readonly place: string;
  readonly target: Target;
  readonly shares: Amounts;
  readonly total: Amounts;
}

/**
 * The corrections for totals that are not the sum of their shares, which only an edit to the index can cause.
 * Live writes make a count of the shares wrong too, so a total is corrected only if two counts agree and it has not moved.
 */
export async function totalCorrections(context: Context, database: string, selector: Selector): Promise<Step[]> {
  const { store } = context.connection(database);
  const first = await imbalances(store, ({ place }) => selector.has(place));
  if (first.size === 0) return [];
  const second = await imbalances(store, ({ target }) => first.has(targetId(target)));
  const same = (left: Amounts, right: Amounts): boolean => isZero(combine(left, right, -1));
  return [...second].flatMap(([id, { place, target, shares, total }]): Step[] => {
    const earlier = first.get(id) as Balance;
    if (!same(earlier.shares, shares) || !same(earlier.total, total)) return [];
    const cell = { text: totalText(target), amounts: combine(shares, total, -1) };
    const row = { shelf: gatheringShelf(target), key: rowPrefix(target, "t"), cell };
    return [{ place, marks: target, operations: [{ type: "row", ...row }] }];
  });
}

async function imbalances(
  store: Store,
  wanted: (share: Pick<Balance, "place" | "target">) => boolean,
): Promise<Map<string, Balance>> {
  const sums = new Map<string, Omit<Balance, "total">>();
  let after: string | undefined;
  do {
    const page = await store.scanLedgers(after, PAGE);
    for (const entry of page.items.flatMap((ledger) => [...entriesOf(ledger).values()])) {
      if (entry.kind !== "share" || !wanted(entry)) continue;
      const { place, target, amounts } = entry;
      const id = targetId(target);
      sums.set(id, { place, target, shares: combine(sums.get(id)?.shares ?? {}, amounts, 1) });
    }
    after = page.next;
  } while (after !== undefined);

  const found = new Map<string, Balance>();
  for (const batch of chunks([...sums], PAGE)) {
    await Promise.all(
      batch.map(async ([id, sum]) => {
        const [row] = await store.readRows(gatheringShelf(sum.target), {
          prefix: rowPrefix(sum.target, "t"),
          limit: 1,
        });
        const total = row?.amounts ?? {};
        if (!isZero(combine(sum.shares, total, -1))) found.set(id, { ...sum, total });
      }),
    );
  }
  return found;
}
