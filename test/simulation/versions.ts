/*
 * The two live versions of a source with the check "versions". The second renames `body` to `text`, and lets `score` have a
 * fraction. A record that names no version is of the second.
 */

type Fields = Record<string, unknown>;

const COMMON = { user: "string", tags: "string[]", members: "json", shown: "boolean", post: "string" };
export const BLUEPRINTS = [
  { body: { type: "string", required: true }, score: "integer", ...COMMON },
  { text: { type: "string", required: true, renamedFrom: "body" }, score: "float", ...COMMON },
];

/** A stored record under the second version's names. */
export function asSecond(record: Fields): Fields {
  if (record.project_version !== 1) return record;
  const entries = Object.entries(record).filter(([key]) => key !== "project_version");
  return Object.fromEntries(entries.map(([key, value]) => [key === "body" ? "text" : key, value]));
}

/** The record as a client of the first version writes it. */
export function asFirst(record: Fields): Fields {
  const entries = Object.entries(record).map(([key, value]) => [key === "text" ? "body" : key, value]);
  return Object.fromEntries([["project_version", 1], ...entries]);
}
