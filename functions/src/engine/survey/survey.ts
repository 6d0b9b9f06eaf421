import type { SourceRule } from "../../config/rules";
import { isConstant } from "../../config/template";
import type { Ledger, Snapshot, Target } from "../../stores/store";
import type { Context } from "../context";
import { BIRTH_KEY, type DerivedEntry, entriesOf, type Entry, keyOf } from "../format/entries";
import { timeOfPushId } from "../format/push-key";
import type { RecordRef } from "../record-id";
import type { Problem } from "../reporter";
import type { Subject } from "../subject";
import { type BirthSwap, needsClaimedBirth, planBirth } from "./birth";
import { diff, type Step } from "./diff";
import type { History } from "./history";
import { LookupLog } from "./lookup-log";
import { type PlacePlan, planPlace, type Sight } from "./plan-place";
import { printOfStored, type Wanted } from "./wanted";

export interface SurveyOptions {
  /** Compare the copies with what their targets really hold, and not with the index alone. */
  readonly audit?: boolean;
  /** Remove what places that are not in the config have left. A trigger never does: a newer version may be running. */
  readonly clearUnknown?: boolean;
  /** Leave alone every place, by id, that this refuses. */
  readonly only?: (place: string) => boolean;
}

/** What the caller has in hand, and need not be read. */
export interface Known {
  readonly current?: Snapshot;
  readonly ledger?: Ledger;
  /** What the record is likely to look up. These are read, but need not wait for the record. */
  readonly lookedUp?: readonly RecordRef[];
}

/** Whether a place's entries and marks, or those for one gathered target, are this worker's business. */
export type Minds = (place: string, gathered?: Target) => boolean;

/** How a record stands in one store, and the steps that would put it right. */
export interface Survey {
  readonly current: Snapshot | undefined;
  readonly ledger: Ledger;
  readonly entries: ReadonlyMap<string, Entry>;
  readonly plans: readonly PlacePlan[];
  readonly wanted: ReadonlyMap<string, Wanted>;
  /** In an audit, the prints of what the copies' targets hold, by entry key. */
  readonly actual: ReadonlyMap<string, string | undefined> | undefined;
  readonly steps: readonly Step[];
  /** The steps take for granted that this has been done. */
  readonly birth: BirthSwap | undefined;
  readonly problems: readonly Problem[];
  /** Records that a `cascade` lookup points to, and that do not exist. Only in the record's own database. */
  readonly dangling: readonly RecordRef[];
  readonly minds: Minds;
}

/** Reads a record, its lookups and its ledger in `database`, then projects and diffs. It writes nothing. */
export async function survey(
  context: Context,
  subject: Subject,
  database: string,
  history: History,
  { audit, clearUnknown = false, only }: SurveyOptions,
  known: Known = {},
): Promise<Survey> {
  const connection = context.connection(database);
  const isHome = database === subject.ref.database;
  const here = subject.places.filter((place) => place.database === database);
  const active = only ? here.filter((place) => only(place.id)) : here;
  const claimsBirth = needsClaimedBirth(context, subject, active);
  const lookups = new LookupLog(context);
  const [current, ledger, home] = await Promise.all([
    known.current ?? subject.read(),
    known.ledger ?? subject.readLedger(database),
    claimsBirth && !isHome ? subject.readLedger(subject.ref.database) : undefined,
    known.lookedUp && lookups.expect(known.lookedUp),
  ]);
  const entries = entriesOf(ledger);
  const birth = claimsBirth ? planBirth(context, subject, history, home ?? ledger, current !== undefined) : undefined;
  const created = birth ? birth.created : timeOfPushId(subject.key);
  const sight: Sight = { context, subject, history, current, entries, created, lookups };

  const [plans, dangling, invalid] = await Promise.all([
    Promise.all(active.map((place) => planPlace(sight, subject.sourceOf(place), place))),
    isHome && current && subject.sources.some(cascades) ? danglingOf(sight, current) : [],
    current ? subject.invalidity(current) : [],
  ]);
  const wanted = new Map<string, Wanted>();
  for (const entry of sight.lookups.links) wanted.set(keyOf(entry), { entry });
  for (const plan of plans) for (const want of plan.wanted) wanted.set(keyOf(want.entry), want);
  const failures: Problem[] = [];
  for (const { place, error } of plans) if (error) failures.push({ record: subject.ref, place: place.id, error });

  const minds: Minds = (place, gathered) =>
    (clearUnknown || (here.some(({ id }) => id === place) && !context.catalog.isBuiltOver(database, gathered))) &&
    (only?.(place) ?? true);
  // A place that failed, or was left out, may need reverse entries that this round did not come to.
  const linksKnown = !current || (!only && failures.length === 0);
  const owns = (entry: DerivedEntry): boolean => {
    if (entry.kind === "link") return linksKnown && (clearUnknown || subject.looksUp(entry.lookup));
    return minds(entry.place, entry.kind === "claim" || entry.kind === "share" ? entry.target : undefined);
  };
  let actual: Survey["actual"];
  if (audit && connection.store.writeOnly) actual = recordedPrints(entries);
  else if (audit) {
    const both = new Map(entries);
    for (const [key, { entry }] of wanted) both.set(key, entry);
    actual = await readCopies(context, subject, database, both, minds);
  }
  const steps = diff({ record: subject.id, entries, wanted, owns, guarded: connection.store.guarded, actual });
  if (clearUnknown && !only && entries.has(BIRTH_KEY) && !needsClaimedBirth(context, subject, subject.places)) {
    steps.push({ operations: [{ type: "entry", key: BIRTH_KEY, cell: undefined }] });
  }
  const problems = [...invalid, ...failures];
  return { current, ledger, entries, plans, wanted, actual, steps, problems, minds, birth: birth?.swap, dangling };
}

function cascades({ cascade }: SourceRule): boolean {
  return cascade.lookups.length > 0;
}

async function danglingOf({ subject, lookups }: Sight, current: Snapshot): Promise<RecordRef[]> {
  return (await Promise.all(subject.sources.map((source) => lookups.dangling(subject, source, current)))).flat();
}

function recordedPrints(entries: ReadonlyMap<string, Entry>): Map<string, string> {
  return new Map([...entries].flatMap(([key, entry]) => (entry.kind === "copy" ? [[key, entry.print]] : [])));
}

async function readCopies(
  context: Context,
  subject: Subject,
  database: string,
  entries: ReadonlyMap<string, Entry>,
  minds: Minds,
): Promise<Map<string, string | undefined>> {
  const dialect = context.catalog.dialect(database);
  const prints = new Map<string, string | undefined>();
  await Promise.all(
    [...entries].map(async ([key, entry]) => {
      if (entry.kind !== "copy" || !minds(entry.place)) return;
      const place = subject.places.find(({ id }) => id === entry.place);
      // Between two constant keys may lie any amount of the app's own data.
      const inRun = subject.inRun && place !== undefined && !isConstant(place.path.slice(-1));
      const stored = await context.connection(database).read(entry.target.path, inRun);
      prints.set(key, printOfStored(dialect, entry.target, stored?.value));
    }),
  );
  return prints;
}
