import type { PlaceRule } from "../config/rules";
import { isConstant } from "../config/template";
import { UnfitError } from "../errors";
import type { Row, Snapshot, Store, Target } from "../stores/store";
import type { Value } from "../values/value";
import type { Context } from "./context";
import { isZero, membersOf, sumOf } from "./format/amounts";
import { UNKNOWN_PRINT } from "./format/entries";
import { rank } from "./format/rank";
import { claimedValue, describeRow, gatheringShelf, rankOfRow, rowPrefix } from "./format/shelves";
import { getAt, isContainer } from "./project/fields";
import { recordId } from "./record-id";
import { printOf, printOfStored } from "./survey/wanted";

/** How many outranked claims of deleted records one look may find. */
const SURPLUS = 20;

interface Gathered {
  /** Undefined if no record gives anything. */
  readonly value: Value | undefined;
  /** Deleted records whose claims can never show again. */
  readonly surplus?: readonly string[];
  /** A total that has come back to zero. */
  readonly spent?: Row;
}

/** A gathered target, as the index says it should be and as it is. */
interface Inspection extends Omit<Gathered, "value"> {
  readonly place: PlaceRule | undefined;
  readonly wanted: Value | undefined;
  /** The print of what the target holds. */
  readonly actual: string | undefined;
  readonly differs: boolean;
  /** Set if the target cannot hold what was gathered. It is then left as it is. */
  readonly error?: UnfitError;
}

interface InspectOptions {
  /** A target that no record gives to is then none of our business, unless its host counts as absent. */
  readonly claimedOnly?: boolean;
  /** Stands in for the store's shelves, to ask what would be published after changes that have not been made. */
  readonly shelves?: Shelves;
  /** Stands in for a read of the target's record. */
  readonly host?: Snapshot;
}

export type Shelves = Pick<Store, "readRows">;

/** It writes nothing. */
export async function inspect(
  context: Context,
  database: string,
  target: Target,
  { claimedOnly = false, shelves, host: known }: InspectOptions = {},
): Promise<Inspection> {
  const { catalog } = context;
  const connection = context.connection(database);
  const dialect = catalog.dialect(database);
  const place = catalog.gathererOf(database, target);
  const [{ value, surplus, spent }, stored] = await Promise.all([
    gather(context, shelves ?? connection.store, place, target),
    known ?? connection.read(target.path),
  ]);
  const actual = stored?.doubtful
    ? UNKNOWN_PRINT
    : printOfStored(dialect, target, getAt(stored?.value, target.field ?? []));
  const leave = { surplus, spent, place, wanted: undefined, actual, differs: false };
  // A target that no place of this config covers is cleared once the last record has taken its part back.
  if (value !== undefined && !place) return leave;
  const host = target.field && catalog.present({ database, path: target.path }, stored);
  if (value === undefined && claimedOnly && (host || !target.field)) return leave;

  const shown = target.field && !host ? undefined : value === undefined ? emptyValue(place) : value;
  try {
    if (host && !isContainer(host.value) && value !== undefined) {
      throw new UnfitError("its host is a bare value, which cannot have a field");
    }
    if (host && !isContainer(host.value)) return leave;
    const wanted = shown === undefined ? undefined : dialect.fit(shown, target);
    return { ...leave, wanted, differs: actual !== printOf(wanted) };
  } catch (error) {
    if (error instanceof UnfitError) return { ...leave, error };
    throw error;
  }
}

/** A field with variables has no empty value: which of them showed one would depend on the past. */
function emptyValue(place: PlaceRule | undefined): Value | undefined {
  if (!place?.field || !isConstant(place.field) || place.operation === "set") return undefined;
  return place.operation === "list" ? [] : 0;
}

async function gather(
  context: Context,
  store: Shelves,
  place: PlaceRule | undefined,
  target: Target,
): Promise<Gathered> {
  const shelf = gatheringShelf(target);
  if (place && context.catalog.traits(place).claims) {
    return gatherClaims(store, place, target, context.catalog.traits(place).own ? ownRow(place, target) : undefined);
  }
  // A claim sorts before the total, so with no place the first row tells whether anything is left.
  const [row] = await store.readRows(shelf, { prefix: rowPrefix(target, place ? "t" : ""), limit: 1 });
  if (!row) return { value: undefined };
  if (row.key === rowPrefix(target, "t") && isZero(row.amounts ?? {})) return { value: undefined, spent: row };
  if (!place) return { value: null };
  const amounts = row.amounts ?? {};
  if (membersOf(amounts) <= 0) return { value: undefined };
  return { value: place.operation === "count" ? membersOf(amounts) : sumOf(amounts) };
}

/** The key of a record's claim to a field of its own. */
function ownRow({ database, order }: PlaceRule, target: Target): string {
  const key = target.path.slice(target.path.lastIndexOf("/") + 1);
  const record = recordId({ database, path: target.path });
  return rowPrefix(target, "c") + rank({ by: null, order, key, record, ordinal: 0 });
}

async function gatherClaims(store: Shelves, place: PlaceRule, target: Target, likely?: string): Promise<Gathered> {
  const { rows, surplus } = await winningRows(store, place, target, likely);
  const values = rows.map(claimedValue);
  return { value: place.operation === "list" && values.length > 0 ? values : values[0], surplus };
}

/** The claims that show, best first. */
export async function winningRows(
  store: Shelves,
  place: PlaceRule,
  target: Target,
  likely?: string,
): Promise<{ rows: Row[]; surplus: string[] }> {
  const shelf = gatheringShelf(target);
  const [live, dead] = await Promise.all([
    store.readRows(shelf, { prefix: rowPrefix(target, "c"), limit: place.limit, likely }),
    place.ignoreDelete ? store.readRows(shelf, { prefix: rowPrefix(target, "d"), limit: place.limit + SURPLUS }) : [],
  ]);
  const byRank = new Map([...dead, ...live].map((row) => [rankOfRow(row.key), row]));
  const ranks = [...byRank.keys()].sort().slice(0, place.limit);
  const surplus = dead.slice(place.limit).map((row) => describeRow(row).deletedRecord as string);
  return { rows: ranks.map((rank) => byRank.get(rank) as Row), surplus };
}
