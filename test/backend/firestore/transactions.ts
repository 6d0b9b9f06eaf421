import { randomBytes } from "node:crypto";
import type { Database } from "./database";
import type { Locks, Owner } from "./locks";
import { invalid, Refusal, unimplemented } from "./refusal";
import { tick } from "./time";

export interface TransactionOptions {
  readOnly?: { readTime?: unknown };
  readWrite?: { retryTransaction?: Buffer };
}

export interface Transaction extends Owner {
  id: Buffer;
  /** What a read-only transaction reads. */
  snapshot?: Database;
  /** Paths that this attempt or an earlier one tried to write. A retry locks them for itself as it reads them. */
  written: Set<string>;
  /** Why it can no longer be used. */
  ended?: Refusal;
  /** Set when it has committed: nothing will retry it. */
  committed?: boolean;
  idle: NodeJS.Timeout;
}

const LIFETIME_MICROS = 270e6;

export const expired = () => invalid("The referenced transaction has expired or is no longer valid.");

/** One database's transactions. One that failed is remembered until its idle time is up, for its retry. */
export class Transactions {
  private readonly known = new Map<string, Transaction & { opened: number }>();

  constructor(
    private readonly database: Database,
    private readonly locks: Locks,
    private readonly idleMs: number,
  ) {}

  begin({ readOnly, readWrite }: TransactionOptions = {}): Transaction {
    if (readOnly?.readTime) throw unimplemented("reads at a past time");
    const previous = this.known.get(readWrite?.retryTransaction?.toString("hex"));
    previous?.abort(expired());

    const id = randomBytes(16);
    const opened = tick();
    const forget = () => {
      clearTimeout(transaction.idle);
      this.known.delete(id.toString("hex"));
    };
    const transaction: Transaction & { opened: number } = {
      id,
      opened,
      began: previous?.began ?? opened,
      snapshot: readOnly && this.database.snapshot(),
      written: new Set(previous?.written),
      idle: setTimeout(() => {
        transaction.abort(expired());
        forget();
      }, this.idleMs).unref(),
      abort: (reason) => {
        transaction.ended ??= reason;
        if (transaction.committed) forget();
        this.locks.release(transaction, reason);
      },
    };
    this.known.set(id.toString("hex"), transaction);
    return transaction;
  }

  /** Throws if the transaction has ended. */
  resume(id: Buffer): Transaction {
    const transaction = this.known.get(id.toString("hex"));
    if (!transaction) throw expired();
    if (tick() - transaction.opened > LIFETIME_MICROS) transaction.abort(expired());
    if (transaction.ended) throw transaction.ended;
    transaction.idle.refresh();
    return transaction;
  }

  rollback(id: Buffer): void {
    this.known.get(id.toString("hex"))?.abort(expired());
  }

  abortAll(): void {
    const reason = new Refusal("ABORTED", "The database was cleared or closed.");
    this.locks.refuseAll(reason);
    for (const transaction of this.known.values()) {
      clearTimeout(transaction.idle);
      transaction.abort(reason);
    }
    this.known.clear();
  }
}
