import type { PlaceRule, SourceRule } from "../config/rules";
import type { Ledger, Snapshot } from "../stores/store";
import type { Context } from "./context";
import { print } from "./project/fields";
import { type Calls, identify, type Scope } from "./project/scope";
import { type View, Views } from "./project/views";
import { recordId, type RecordRef } from "./record-id";
import { describeProblem, type Problem } from "./reporter";

/** A record that is being worked on, and what is worth keeping from one look at it to the next, in every store. */
export class Subject {
  readonly id: string;
  readonly keys: readonly string[];
  /** Several sources may cover one record. They share its ledger. */
  readonly sources: readonly SourceRule[];
  readonly places: readonly PlaceRule[];
  private readonly calls: Calls = new Map();
  private readonly states = new Map<string, Views>();
  private readonly prints = new WeakMap<Snapshot, string>();
  private readonly reported = new Set<string>();

  constructor(
    private readonly context: Context,
    readonly ref: RecordRef,
    /** Whether it is worked on side by side with the records that lie next to it. */
    readonly inRun = false,
  ) {
    this.id = recordId(ref);
    this.keys = ref.path.split("/");
    this.sources = context.catalog.sourcesOf(ref);
    this.places = this.sources.flatMap((source) => source.places);
  }

  get key(): string {
    return this.keys.at(-1) as string;
  }

  sourceOf(place: PlaceRule): SourceRule {
    return this.sources.find(({ name }) => name === place.source) as SourceRule;
  }

  looksUp(lookup: string): boolean {
    const readings = [...this.places.map((place) => place.reads), ...this.sources.map((source) => source.cascade)];
    return readings.some(({ lookups }) => lookups.some(({ id }) => id === lookup));
  }

  /** The record as it is now. With no source that covers it, it is not read, and counts as absent. */
  async read(): Promise<Snapshot | undefined> {
    if (this.sources.length === 0) return undefined;
    const stored = await this.context.connection(this.ref.database).read(this.ref.path, this.inRun);
    return this.context.catalog.present(this.ref, stored);
  }

  readLedger(database: string): Promise<Ledger> {
    return this.context.connection(database).readLedger(this.id, this.inRun);
  }

  /** A state that was seen before is not parsed again, so a schema whose default reads the clock still settles. */
  views(source: SourceRule, snapshot: Snapshot): Views {
    if (!this.prints.has(snapshot)) this.prints.set(snapshot, print(snapshot.value));
    const state = `${source.name}\n${this.prints.get(snapshot)}`;
    let views = this.states.get(state);
    if (!views) this.states.set(state, (views = new Views(source, this.keys, snapshot.value)));
    return views;
  }

  /** A problem for each source whose check the record fails. */
  async invalidity(snapshot: Snapshot): Promise<Problem[]> {
    const problems: Problem[] = [];
    for (const source of this.sources) {
      const issues = await this.views(source, snapshot).issues();
      const quotable = source.blueprint !== undefined;
      if (issues) problems.push({ record: this.ref, source: source.name, issues, quotable });
    }
    return problems;
  }

  scope(source: SourceRule, view: View, computed: boolean): Scope {
    const basis = computed ? `${view.basis()}${this.sources.indexOf(source) || ""}` : "";
    const { calls } = this;
    return {
      ...identify(source, this.keys),
      record: view.record,
      version: view.version,
      elements: new Map(),
      lookups: new Map(),
      basis,
      calls,
    };
  }

  /** Logs, once, each value that a place would have copied and that its view of the record lacks. */
  warn({ warnings }: View, { reads }: PlaceRule): void {
    for (const { code, field, message } of warnings) {
      const matters = code === "unread-column" || reads.fields.some(([name = field]) => name === field);
      if (!matters || this.reported.has(message)) continue;
      this.reported.add(message);
      const where = { database: this.ref.database, path: this.context.catalog.display(this.ref) };
      this.context.ports.log({ level: "warn", code, message, ...where, field });
    }
  }

  /** Reports a problem once, however many rounds and stores meet it. */
  async report(problem: Problem): Promise<void> {
    const { message } = describeProblem(problem);
    if (this.reported.has(message)) return;
    this.reported.add(message);
    await this.context.reporter.problem(problem);
  }
}
