import type { Database } from "./database";
import type { Indexes } from "./indexes";
import type { Locks } from "./locks";
import type { Edit } from "./stage";
import type { Transactions } from "./transactions";

/** What one request works with. */
export interface Context {
  /** `projects/P/databases/D` */
  root: string;
  database: Database;
  locks: Locks;
  transactions: Transactions;
  indexes: Indexes;
  /** The request adds what Firestore would charge for it. */
  bill: { reads: number; writes: number; deletes: number };
  /** Whether the client has stopped waiting for the answer. */
  cancelled(): boolean;
  announce(edit: Edit, time: number): void;
}
