import { FireplacesError } from "../errors";
import type { Context } from "./context";
import { ROUNDS } from "./reconciliation";
import { recordId } from "./record-id";
import type { Subject } from "./subject";
import { LookupLog } from "./survey/lookup-log";

/** Deletes a record if a `cascade` lookup of it still points to `deleted`, and that is still gone. True if it did. */
export async function cascade(context: Context, subject: Subject, deleted: string): Promise<boolean> {
  for (let round = 0; round < ROUNDS; round++) {
    const snapshot = await subject.read();
    if (!snapshot) return false;
    const lookups = new LookupLog(context);
    const dangling = await Promise.all(subject.sources.map((source) => lookups.dangling(subject, source, snapshot)));
    if (!dangling.flat().some((record) => recordId(record) === deleted)) return false;
    if (await context.connection(subject.ref.database).store.removeIf(subject.ref.path, snapshot)) return true;
  }
  throw new FireplacesError("unsettled", "A record kept changing while it was being deleted by a cascade.");
}
