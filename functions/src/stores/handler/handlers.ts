import type { Json } from "../../values/value";

/**
 * The calls that write to a service. Paths have no leading slash. A call may be repeated, so `set` must replace and
 * `delete` must accept a path that holds nothing. One that rejects is tried again, unless it throws a `RefusedError`.
 */
export interface Handlers {
  set(path: string, value: Json): unknown;
  delete(path: string): unknown;
  /**
   * For a service that picks its own keys. It resolves to the key, and the entry is then set and deleted at `path/key`.
   * Without it, a pushed entry is set at a key in Firebase's format.
   * @param options.id The same at every try for this entry, for a service that can drop a repeated request
   */
  push?(path: string, value: Json, options: { readonly id: string }): unknown;
}

/** The key in what `push` resolved to: text, a number, or an object with a `key`, such as a Firebase reference. */
export function pushedKey(result: unknown): string | undefined {
  const key: unknown = typeof result === "object" && result !== null && "key" in result ? result.key : result;
  return (typeof key === "string" && key !== "") || Number.isFinite(key) ? String(key) : undefined;
}
