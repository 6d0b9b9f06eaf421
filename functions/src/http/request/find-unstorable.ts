import type { Detail } from "../api-error";

/** The first part of a body's value that some store would change or drop without a word. `path` leads to the value. */
export function findUnstorable(value: unknown, path: readonly string[]): Detail | undefined {
  if (typeof value === "string" && /[\0\p{Surrogate}]/u.test(value)) {
    return { field: path.join("."), code: "bad-text", message: "holds the character NUL or half of a surrogate pair" };
  }
  if (typeof value === "number" && !Number.isFinite(value)) {
    return { field: path.join("."), code: "bad-number", message: "is too large a number" };
  }
  if (typeof value !== "object" || value === null) return undefined;
  for (const [key, item] of Object.entries(value)) {
    const found = findUnstorable(key, path) ?? findUnstorable(item, [...path, key]);
    if (found) return found;
  }
  return undefined;
}
