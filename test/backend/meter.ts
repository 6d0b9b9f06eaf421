import type { StoreKind } from "./change";

export interface Counts {
  calls: number;
  reads: number;
  writes: number;
  deletes: number;
  bytes: number;
}

export interface Call extends Partial<Omit<Counts, "calls">> {
  store: StoreKind;
  op: string;
}

type StoreUsage = Counts & { ops: Record<string, number> };

export interface Usage extends Record<StoreKind, StoreUsage> {
  /** Round trips in sequence. Counted only in lock step. */
  waves: number;
}

const unused = (): StoreUsage => ({ calls: 0, reads: 0, writes: 0, deletes: 0, bytes: 0, ops: {} });

/** Counts what clients ask of the stores. A server calls `add` once per request. */
export class Meter {
  private usage: Usage = { realtime: unused(), firestore: unused(), waves: 0 };
  private quietMs: number | undefined;
  private waiting: (() => void)[] = [];
  private timer: NodeJS.Timeout | undefined;

  add({ store, op, reads = 0, writes = 0, deletes = 0, bytes = 0 }: Call): void {
    const usage = this.usage[store];
    usage.calls += 1;
    usage.reads += reads;
    usage.writes += writes;
    usage.deletes += deletes;
    usage.bytes += bytes;
    usage.ops[op] = (usage.ops[op] ?? 0) + 1;
  }

  /** Bytes that belong to no request, such as those pushed to a listener. */
  addBytes(store: StoreKind, bytes: number): void {
    this.usage[store].bytes += bytes;
  }

  snapshot(): Usage {
    return structuredClone(this.usage);
  }

  reset(): void {
    this.usage = { realtime: unused(), firestore: unused(), waves: 0 };
  }

  /**
   * Holds every request until none has come for `quietMs`, then lets them through as one wave.
   * A request that needed an earlier answer always falls in a later wave, so a slow machine can only raise the count.
   * `false` turns it off.
   */
  lockStep(quietMs: number | false = 50): void {
    this.quietMs = quietMs === false ? undefined : quietMs;
    this.releaseWave();
  }

  /** Resolves when a request may be served. `Faults.before` awaits it, so servers need not. */
  async turn(): Promise<void> {
    if (this.quietMs === undefined) return;
    clearTimeout(this.timer);
    // After a stall, timers run before sockets are read: give requests that have already arrived their chance to join.
    const timer = setTimeout(() => setImmediate(() => this.timer === timer && this.releaseWave()), this.quietMs);
    this.timer = timer;
    await new Promise<void>((resolve) => this.waiting.push(resolve));
  }

  private releaseWave(): void {
    clearTimeout(this.timer);
    if (this.waiting.length > 0) this.usage.waves += 1;
    for (const resolve of this.waiting.splice(0)) resolve();
  }
}
