import type { Doc } from "./database";
import { Refusal } from "./refusal";

/** Whoever holds locks: a transaction, or a lone commit for the instant that it takes. */
export interface Owner {
  /** In a deadlock the owner that began last gives way. */
  began: number;
  /** Must call `release`. */
  abort(reason: Refusal): void;
}

export interface Claim {
  /** Document path to whether the lock is exclusive. */
  paths: Map<string, boolean>;
  /** For a query: no one else may store a document that passes this test. */
  range?: (doc: Doc) => boolean;
  /** For a commit: the documents that it would store. */
  incoming?: () => Doc[];
}

interface Waiter {
  owner: Owner;
  claim: () => Claim;
  /** The last claim's paths, and who held them. */
  paths: [path: string, exclusive: boolean][];
  blockers: Set<Owner>;
  grant(): void;
  refuse(reason: Refusal): void;
}

/**
 * One database's pessimistic locks. A claim is granted whole or not at all.
 * Owners that hold nothing wait in order of arrival, so readers cannot starve a writer. An owner that holds a lock
 * goes ahead of them, so only holders can be part of a deadlock.
 */
export class Locks {
  private readonly holders = new Map<string, Map<Owner, boolean>>();
  private readonly held = new Map<Owner, Set<string>>();
  private readonly ranges = new Map<Owner, Claim["range"][]>();
  private readonly waiters = new Set<Waiter>();
  private serving = false;
  private changed = false;

  constructor(private readonly deadlineMs: number) {}

  /** Calls `use` at the instant of the grant. `claim` is asked at each try, since a query's result may change. */
  acquire<T>(owner: Owner, claim: () => Claim, use: () => T): Promise<T> {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(
        () => owner.abort(new Refusal("ABORTED", "Too much contention on these documents. Please try again.")),
        this.deadlineMs,
      );
      const finish = (outcome: () => T) => {
        clearTimeout(timer);
        this.waiters.delete(waiter);
        try {
          resolve(outcome());
        } catch (error) {
          reject(error);
        }
      };
      const refuse = (reason: Refusal) =>
        finish(() => {
          throw reason;
        });
      const waiter: Waiter = { owner, claim, paths: [], blockers: new Set(), grant: () => finish(use), refuse };
      this.waiters.add(waiter);
      this.serve();
    });
  }

  /** Frees the owner's locks, and refuses with `reason` whatever it is still waiting for. */
  release(owner: Owner, reason: Refusal): void {
    for (const path of this.held.get(owner) ?? []) {
      const holders = this.holders.get(path);
      holders.delete(owner);
      if (holders.size === 0) this.holders.delete(path);
    }
    this.held.delete(owner);
    this.ranges.delete(owner);
    for (const waiter of this.waiters) if (waiter.owner === owner) waiter.refuse(reason);
    this.serve();
  }

  refuseAll(reason: Refusal): void {
    for (const waiter of this.waiters) waiter.refuse(reason);
  }

  // Grants and aborts call `release`, which comes back here.
  private serve(): void {
    this.changed = true;
    if (this.serving) return;
    this.serving = true;
    try {
      while (this.changed) {
        this.changed = false;
        this.grantAll();
        if (!this.changed) this.breakDeadlock();
      }
    } finally {
      this.serving = false;
    }
  }

  private grantAll(): void {
    const queued = new Map<string, boolean>();
    const isBehind = ({ owner, paths }: Waiter) =>
      !this.held.has(owner) && paths.some(([path, exclusive]) => queued.has(path) && (exclusive || queued.get(path)));
    for (const waiter of this.waiters) {
      // Asking for a claim may run a query, so a long queue is judged by its last answers.
      if (!isBehind(waiter)) {
        const claim = waiter.claim();
        waiter.paths = [...claim.paths];
        waiter.blockers = this.blockersOf(waiter.owner, claim);
        if (waiter.blockers.size === 0 && !isBehind(waiter)) {
          this.take(waiter.owner, claim);
          waiter.grant();
          // The new locks may block a waiter that this pass has left behind.
          this.changed ||= queued.size > 0;
          continue;
        }
      }
      for (const [path, exclusive] of waiter.paths) queued.set(path, exclusive || queued.get(path) === true);
    }
  }

  private blockersOf(owner: Owner, { paths, incoming }: Claim): Set<Owner> {
    const blockers = new Set<Owner>();
    for (const [path, exclusive] of paths) {
      for (const [holder, alone] of this.holders.get(path) ?? []) if (exclusive || alone) blockers.add(holder);
    }
    const docs = incoming && this.ranges.size > 0 ? incoming() : [];
    for (const [holder, ranges] of this.ranges) if (ranges.some((range) => docs.some(range))) blockers.add(holder);
    blockers.delete(owner);
    return blockers;
  }

  private take(owner: Owner, { paths, range }: Claim): void {
    if (!this.held.has(owner)) this.held.set(owner, new Set());
    for (const [path, exclusive] of paths) {
      if (!this.holders.has(path)) this.holders.set(path, new Map());
      const holders = this.holders.get(path);
      holders.set(owner, exclusive || holders.get(owner) === true);
      this.held.get(owner).add(path);
    }
    if (range) this.ranges.set(owner, [...(this.ranges.get(owner) ?? []), range]);
  }

  private breakDeadlock(): void {
    const waitsFor = new Map<Owner, Owner[]>();
    for (const { owner, blockers } of this.waiters) {
      if (this.held.has(owner)) waitsFor.set(owner, [...(waitsFor.get(owner) ?? []), ...blockers]);
    }
    const cleared = new Set<Owner>();
    const findCycle = (owners: Iterable<Owner>, trail: Owner[]): Owner[] | undefined => {
      for (const owner of owners) {
        if (cleared.has(owner)) continue;
        if (trail.includes(owner)) return trail.slice(trail.indexOf(owner));
        const cycle = findCycle(waitsFor.get(owner) ?? [], [...trail, owner]);
        if (cycle) return cycle;
        cleared.add(owner);
      }
    };
    findCycle(waitsFor.keys(), [])
      ?.reduce((a, b) => (a.began > b.began ? a : b))
      .abort(new Refusal("ABORTED", "Aborted due to cross-transaction contention: it was part of a deadlock."));
  }
}
