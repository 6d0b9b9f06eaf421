import { FireplacesError } from "../errors";
import type { Database } from "../stores/database";
import { MemoryFirestore } from "../stores/firestore/memory";
import { MemoryRealtime } from "../stores/realtime/memory";
import type { Snapshot } from "../stores/store";

/** A database in memory that keeps the rules of the one it replaces. The engine opens it; the rest is the app's side. */
export interface Twin extends Pick<Database, "open"> {
  get(path: string): unknown;
  set(path: string, value: unknown): void;
  update(path: string, values: Record<string, unknown>): void;
  remove(path: string): void;
  watch(
    pattern: readonly (string | null)[],
    listener: (path: string, before: Snapshot | undefined, after: Snapshot | undefined) => void,
  ): unknown;
}

export interface TwinOptions {
  /** Wraps every call that the opened store makes. */
  readonly gate: <T>(call: { write: boolean }, run: () => T) => Promise<T>;
  readonly now: () => number;
}

const TWINS: Readonly<Record<string, new (options: TwinOptions) => Twin>> = {
  realtime: MemoryRealtime,
  firestore: MemoryFirestore,
};

export function twinOf(name: string, { kind }: Database, options: TwinOptions): Twin {
  const Kind = TWINS[kind];
  if (Kind) return new Kind(options);
  throw new FireplacesError(
    "unsupported-database",
    `The sandbox cannot stand in for database "${name}", of kind "${kind}". It has: ${Object.keys(TWINS).join(", ")}.`,
  );
}
