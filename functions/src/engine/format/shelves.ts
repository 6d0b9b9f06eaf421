import type { Row, Target } from "../../stores/store";
import { deserialize, digest, serialize } from "../../values/serialize";
import type { Value } from "../../values/value";

/*
 * The shelves of the index, format 1.
 *
 * `at:PATH` gathers what records give to a path. A row's key is `r`, a digest of the field, and then one of:
 *   `c` RANK  a claim
 *   `d` RANK  the claim of a deleted record, kept for `ignore.delete`
 *   `t`       a total, with the amounts
 * Its text is the JSON array [field or null, record if it is deleted], and for a claim a newline and the value.
 *
 * `by:RECORD` holds the reverse entries of a looked-up record: one row for each record and lookup that reads it, with
 * that record's name as text.
 */

const FIELD_PREFIX_LENGTH = 17;
const NO_FIELD = digest("null");

type RowKind = "c" | "d" | "t";

export function gatheringShelf({ path }: Target): string {
  return `at:${path}`;
}

/** With no kind, what all of a target's rows start with. */
export function rowPrefix({ field }: Target, kind: RowKind | "" = ""): string {
  return `r${field ? digest(JSON.stringify(field)) : NO_FIELD}${kind}`;
}

export function kindOfRow(key: string): RowKind {
  return key.charAt(FIELD_PREFIX_LENGTH) as RowKind;
}

export function rankOfRow(key: string): string {
  return key.slice(FIELD_PREFIX_LENGTH + 1);
}

/** A key past every row of this row's field, and before the next field's. */
export function pastField(key: string): string {
  return `${key.slice(0, FIELD_PREFIX_LENGTH)}~`;
}

export function totalText({ field }: Target): string {
  return JSON.stringify([field ?? null]);
}

export function claimText({ field }: Target, value: Value, deletedRecord: string | undefined): string {
  return `${JSON.stringify(deletedRecord ? [field ?? null, deletedRecord] : [field ?? null])}\n${serialize(value)}`;
}

export function describeRow({ text }: Row): { field: string[] | undefined; deletedRecord: string | undefined } {
  const [field, deletedRecord] = JSON.parse(text.split("\n", 1)[0] as string) as [string[] | null, string?];
  return { field: field ?? undefined, deletedRecord };
}

export function claimedValue({ text }: Row): Value {
  return deserialize(text.slice(text.indexOf("\n") + 1));
}

export function reverseShelf(lookedUp: string): string {
  return `by:${lookedUp}`;
}

export function reverseKey(record: string, lookup: string): string {
  return `r${digest(record)}${digest(lookup)}`;
}
