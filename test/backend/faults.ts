import { setTimeout as sleep } from "node:timers/promises";
import type { StoreKind } from "./change";
import type { Meter } from "./meter";

export interface Request {
  store: StoreKind | "tasks";
  op: string;
  /** A Realtime Database instance, a Firestore database id or a task queue. */
  database: string;
  write: boolean;
  /** The paths that the request reads or writes, with a leading slash. */
  paths?: string[];
}

/** Plain data, so that it can cross a process boundary. A rule applies to requests that match every field it gives. */
interface FaultRule extends Partial<Omit<Request, "paths">> {
  /**
   * `delay` waits `ms`. `hold` waits for `release()`, and the request then lands late.
   * `fail` refuses the request. `down` is an outage, as the store's client would meet it.
   */
  action: "delay" | "hold" | "fail" | "down";
  ms?: number;
  /** Matches a request with a path that starts with this text. */
  path?: string;
  /** Lets this many matching requests pass first. */
  skip?: number;
  /** Applies this many times. Default: until removed. */
  times?: number;
  /** For `fail`: the store's own name for the error. */
  code?: string;
}

/** What `before` throws. The server turns it into its protocol's error, and must not apply the request. */
export class Fault extends Error {
  constructor(
    readonly kind: "fail" | "down",
    readonly code?: string,
  ) {
    super(kind === "down" ? "The store is down (injected fault)." : "The request failed (injected fault).");
  }
}

/** The gate that every request passes before it is served. */
export class Faults {
  private rules = new Map<number, FaultRule>();
  private lastId = 0;
  private holding: (() => void)[] = [];
  private watchers: (() => void)[] = [];

  constructor(private readonly meter?: Meter) {}

  /** Returns an id for `remove`. */
  add(rule: FaultRule): number {
    this.rules.set(++this.lastId, { ...rule });
    return this.lastId;
  }

  remove(id: number): void {
    this.rules.delete(id);
  }

  down(store: Request["store"], database?: string): void {
    this.add({ action: "down", store, database });
  }

  up(store: Request["store"]): void {
    for (const [id, rule] of this.rules) if (rule.action === "down" && rule.store === store) this.remove(id);
  }

  /** Resolves once `count` requests are being held. */
  async held(count = 1): Promise<void> {
    while (this.holding.length < count) await new Promise<void>((resolve) => this.watchers.push(resolve));
  }

  /** Lets the held requests land, oldest first. The rules stay. */
  release(): void {
    for (const resolve of this.holding.splice(0)) resolve();
  }

  /** Removes every rule and releases what is held. */
  clear(): void {
    this.rules.clear();
    this.release();
  }

  async before(request: Request): Promise<void> {
    const rules = [...this.rules.values()].filter((rule) => matches(rule, request) && spend(rule));
    const delay = rules.reduce((sum, rule) => sum + (rule.action === "delay" ? (rule.ms ?? 0) : 0), 0);
    if (delay > 0) await sleep(delay);
    if (rules.some((rule) => rule.action === "hold")) await this.hold();
    await this.meter?.turn();
    for (const { action, code } of rules) if (action === "fail" || action === "down") throw new Fault(action, code);
  }

  private hold(): Promise<void> {
    return new Promise((resolve) => {
      this.holding.push(resolve);
      for (const notify of this.watchers.splice(0)) notify();
    });
  }
}

function matches(rule: FaultRule, request: Request): boolean {
  const { path } = rule;
  if (path !== undefined && !request.paths?.some((candidate) => candidate.startsWith(path))) return false;
  return (["store", "op", "database", "write"] as const).every(
    (field) => rule[field] === undefined || rule[field] === request[field],
  );
}

function spend(rule: FaultRule): boolean {
  if (rule.skip) {
    rule.skip -= 1;
    return false;
  }
  return rule.times === undefined || rule.times-- > 0;
}
