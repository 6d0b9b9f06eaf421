import { isDeepStrictEqual } from "node:util";
import { type Condition, isInequality } from "./filter";
import { type Column, type Indexes, NAME } from "./indexes";
import type { Query } from "./query";
import { Refusal } from "./refusal";

/**
 * An index serves a query when it ends with the query's order and begins with fields that the query fixes.
 * Firestore merges several such indexes, so together they have to cover the fixed fields. It reads none backwards.
 */
export function requireIndex(query: Query, indexes: Indexes): void {
  const { collectionId, depth } = query.scope;
  const scope = depth === undefined ? "COLLECTION_GROUP" : "COLLECTION";
  for (const conditions of query.alternatives) {
    const order: Column[] = query.order
      .filter(({ field }) => field === NAME || !conditions.some((c) => c.field === field && c.op === "EQUAL"))
      .map(({ field, direction }) => ({ field, mode: direction }));
    const fixed = conditions
      .filter((condition) => condition.field !== NAME && !isInequality(condition))
      .map(columnOf)
      .filter(({ field, mode }) => mode === "CONTAINS" || !order.some((column) => column.field === field));
    const wanted = [...fixed, ...order];
    const fields = wanted.map(({ field }) => field).filter((field) => field !== NAME);

    const prefixes = indexes
      .available(collectionId, scope, fields)
      .filter((index) => isDeepStrictEqual(index.slice(-order.length), order))
      .map((index) => index.slice(0, -order.length))
      .filter((prefix) => prefix.every((column) => covers(fixed, column)));
    if (prefixes.length > 0 && fixed.every((column) => covers(prefixes.flat(), column))) continue;

    const columns = wanted.map(({ field, mode }) => `${field} ${mode}`).join(", ");
    const hint = fields.length === 0 ? " Google's emulator refuses descending key scans even with that index." : "";
    throw new Refusal(
      "FAILED_PRECONDITION",
      `The query requires an index that is not declared: ${scope} "${collectionId}" (${columns}).${hint}`,
    );
  }
}

function columnOf({ field, op }: Condition): Column {
  return { field, mode: op.startsWith("ARRAY_CONTAINS") ? "CONTAINS" : "ASCENDING" };
}

function covers(columns: Column[], { field, mode }: Column): boolean {
  return columns.some((column) => column.field === field && (column.mode === "CONTAINS") === (mode === "CONTAINS"));
}
