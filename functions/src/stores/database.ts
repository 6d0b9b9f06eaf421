import type { Layout } from "../blueprint/column";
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

/** A path or a field, as segments of text and variables. `wildcard` is set if the variable is one of the source's. */
export type TemplateUse = readonly (readonly (string | { readonly name: string; readonly wildcard?: string })[])[];

/** A place, as the database that it writes to sees it. */
export interface PlaceUse {
  readonly id: string;
  readonly operation: "set" | "push" | "count" | "sum" | "list";
  /** For `push`, without the pushed key. */
  readonly path: TemplateUse;
  readonly field: TemplateUse | undefined;
  /** Its `each` variables. */
  readonly each: readonly string[];
  /** Whether several records can meet at one target, which takes shelves. */
  readonly gathered: boolean;
  /** The names of the lookups that it uses. Their reverse entries take shelves. */
  readonly lookups: readonly string[];
  readonly ignoreUpdate: boolean;
  readonly ignoreDelete: boolean;
  /** Its columns, if all are known. If not, `untyped` has any names that are known to lack a type. */
  readonly layout: Layout | undefined;
  readonly untyped: readonly string[];
  readonly source: { readonly name: string; readonly database: string; readonly path: TemplateUse };
}

/** What a config asks of one database. */
export interface Binding {
  /** Sorted by id. */
  readonly places: readonly PlaceUse[];
  /** As in `StoreContext`. */
  readonly index: string;
  /** Makes the config fail to load. `reason` follows "The database cannot keep it:", and gives a remedy. */
  readonly refuse: (place: PlaceUse, reason: string) => void;
}

/** An entry of the config's `databases`. Making one, and opening it, loads no client and connects to nothing. */
export interface Database {
  /** `realtime`, `firestore` and so on. Keys keep their spelling between databases of one kind. */
  readonly kind: string;
  /** Equal for two entries of one kind that are known to name the same database. */
  readonly identity: string;
  readonly dialect: Dialect;
  /** The reason for each role that it cannot take: holding sources, being looked up, running in Cloud Functions. */
  readonly refuses?: { readonly source?: string; readonly lookup?: string; readonly triggers?: string };
  /**
   * For a database that has columns, or keeps only some kinds of place. It is called as the config compiles, is pure,
   * and gives the database that the rules will hold: one whose dialect and stores know those places.
   * Such a database names its index as it likes, so the config's `index` need not be a path in it.
   */
  bind?(binding: Binding): Database;
  open(context: StoreContext): Store;
}
