import type { FieldPlace } from "../config/rules";
import { isConstant, literal, matches } from "../config/template";
import { ConflictError, type RefusedError } from "../errors";
import type { Context } from "./context";
import { entriesOf } from "./format/entries";
import { describeRow, gatheringShelf, pastField } from "./format/shelves";
import type { RecordEvent } from "./ports";
import { fieldsMatching } from "./project/fields";
import { type Publishable, publishAll } from "./publish";
import { backOff, type ReconcileOptions, ROUNDS } from "./reconciliation";
import { hostLedgerId, type RecordRef } from "./record-id";
import { differIn } from "./relevance";
import type { Step } from "./survey/diff";
import type { Minds } from "./survey/survey";
import { Writer } from "./writer";

const ROWS_PER_READ = 50;

/** The change, unless it makes the host appear or vanish. Only then does it tell which fields to look at. */
export function editOf({ catalog }: Context, host: RecordRef, change: RecordEvent["change"]): RecordEvent["change"] {
  return change && !catalog.present(host, change.before) === !catalog.present(host, change.after) ? change : undefined;
}

/** The fields of a host that a change may have left wrong; with no change, all of them. */
export async function hostFields(
  context: Context,
  host: RecordRef,
  places: readonly FieldPlace[],
  change?: RecordEvent["change"],
): Promise<Publishable[]> {
  const edit = editOf(context, host, change);
  const varies = !edit && places.some(({ field }) => !isConstant(field));
  const [claimed, stored] = await Promise.all([
    varies ? claimedFields(context, host) : [],
    varies && !change ? context.connection(host.database).read(host.path) : change?.after,
  ]);
  // A host that counts as absent loses all that it holds, claimed or not.
  const remains = context.catalog.present(host, stored) ? undefined : stored?.value;
  return places.flatMap((place) => {
    const constant = isConstant(place.field);
    const [before, after] = [edit?.before?.value, edit?.after?.value];
    let fields = [...claimed.filter((field) => matches(place.field, field)), ...fieldsMatching(remains, place.field)];
    if (constant) fields = [place.field.map((segment) => literal(segment) as string)];
    else if (edit) fields = [...fieldsMatching(before, place.field), ...fieldsMatching(after, place.field)];
    return (
      fields
        .filter((field) => !edit || differIn([field], before, after))
        // The app may keep keys of its own beside those of a field with variables.
        .map((field) => ({ place: place.id, target: { path: host.path, field }, claimedOnly: !constant }))
    );
  });
}

/** Every field that some record gives to. One field may have many claims, so each read starts past the last field seen. */
async function claimedFields(context: Context, host: RecordRef): Promise<string[][]> {
  const { store } = context.connection(host.database);
  const fields = new Map<string, string[]>();
  for (let after: string | undefined; ;) {
    const rows = await store.readRows(gatheringShelf(host), { after, limit: ROWS_PER_READ });
    for (const row of rows) {
      const { field } = describeRow(row);
      after = pastField(row.key);
      if (field) fields.set(after, field);
    }
    if (rows.length < ROWS_PER_READ) return [...fields.values()];
  }
}

/** Publishes fields of a host, and whatever an earlier try left marked. False if one is still changing. */
export async function publishHost(
  context: Context,
  host: RecordRef,
  fields: readonly Publishable[],
  { clearUnknown, onWritten }: ReconcileOptions = {},
): Promise<boolean> {
  const connection = context.connection(host.database);
  const minds: Minds = (place, gathered) =>
    clearUnknown === true ||
    (context.rules.places.some(({ id }) => id === place) && !context.catalog.isBuiltOver(host.database, gathered));
  const onRefused = ({ place = "" }: Step, error: RefusedError): Promise<void> =>
    context.reporter.problem({ record: host, place, error });
  for (let round = 0; round < ROUNDS / 2; round++) {
    if (round > 0) await backOff(context, round);
    const ledger = await connection.readLedger(hostLedgerId(host));
    const writer = new Writer(context, connection, ledger, { onWritten, onRefused });
    try {
      await writer.adopt(entriesOf(ledger), minds);
      const publications = await publishAll(context, writer, fields);
      if (!publications.every(({ settled }) => settled)) continue;
      for (const { problem } of publications) if (problem) await context.reporter.problem(problem);
      return true;
    } catch (error) {
      if (!(error instanceof ConflictError)) throw error;
    }
  }
  return false;
}
