import { ConflictError, RefusedError } from "../../errors";
import type { Change, Ledger, Snapshot, Store } from "../../stores/store";
import { Batcher, chunks } from "./batcher";
import { halves, pack } from "./packing";

const KEYS_PER_READ = 250;

/** A store, with the calls of one turn merged. The engine is written for one record, and a batch of them moves in step. */
export class Connection {
  private readonly reads = reader((paths) => this.store.read(paths));
  private readonly ledgers = reader((records) => this.store.readLedgers(records));
  private readonly commits = new Batcher<Change, unknown>((changes) =>
    pack(changes, this.store.limits).flatMap((request) => this.send(request)),
  );

  constructor(
    readonly database: string,
    readonly store: Store,
  ) {}

  read(path: string): Promise<Snapshot | undefined> {
    return this.reads.add(path);
  }

  readLedger(record: string): Promise<Ledger> {
    return this.ledgers.add(record);
  }

  /** Resolves to the ledger's new version. A conflict or refusal is this change's own, never its neighbour's. */
  commit(change: Change): Promise<unknown> {
    return this.commits.add(change);
  }

  private send(changes: readonly Change[]): Promise<unknown>[] {
    const attempt = async (): Promise<unknown[]> => {
      try {
        return await this.store.commit(changes);
      } catch (error) {
        if (changes.length === 1 || !(error instanceof ConflictError || error instanceof RefusedError)) throw error;
        return halves(changes).flatMap((half) => this.send(half));
      }
    };
    const versions = attempt();
    return changes.map(async (_, at) => (await versions)[at]);
  }
}

function reader<Result>(read: (keys: string[]) => Promise<Result[]>): Batcher<string, Result> {
  return new Batcher((keys) => {
    const results = new Map<string, Promise<Result>>();
    for (const chunk of chunks([...new Set(keys)], KEYS_PER_READ)) {
      const answer = (async () => read(chunk))();
      for (const [at, key] of chunk.entries()) {
        results.set(
          key,
          answer.then((found) => found[at] as Result),
        );
      }
    }
    return keys.map((key) => results.get(key) as Promise<Result>);
  });
}
