import type { Value } from "../values/value";
import type { Store, Target } from "./store";

/** A kind of store's rules for keys, paths and values. Pure, so a config is checked without a connection. */
export interface Dialect {
  /** Whether a path holds the paths below it, as in a tree. If not, records at different paths have nothing in common. */
  readonly nested: boolean;
  /** Whether snapshots come with `created`. */
  readonly keepsCreationTime: boolean;
  /** Percent-encodes `%` and whatever a key may not hold. Distinct texts give distinct keys. */
  encodeKey(text: string): string;
  /** Why this cannot be one segment of a path, if it cannot. Like every reason here, it does not quote its input. */
  keyProblem(key: string): string | undefined;
  /** Why no record lies this many segments deep, if none does. */
  depthProblem(depth: number): string | undefined;
  /** Why a target whose segments are each a good key still cannot be: its length, or a field's name. */
  targetProblem(target: Target): string | undefined;
  /**
   * The value as the store would give it back from `target`; `undefined` if it would hold nothing. Idempotent.
   * @throws UnfitError
   */
  fit(value: Value, target: Target): Value | undefined;
}

export interface StoreContext {
  /** The config's `index`: one or more segments, with no slash at either end. */
  readonly index: string;
  /** Names a second index in the same database, kept for a store that cannot keep its own. Letters and digits. */
  readonly scope?: string;
}

/** An entry of the config's `databases`. Making one, and opening it, loads no client and connects to nothing. */
export interface Database {
  /** `realtime`, `firestore` and so on. Keys keep their spelling between databases of one kind. */
  readonly kind: string;
  /** Equal for two entries of one kind that are known to name the same database. */
  readonly identity: string;
  readonly dialect: Dialect;
  open(context: StoreContext): Store;
}
