import type { Context } from "../engine/context";
import { type Batch, type Listed, Listing } from "./listing";
import { Pace } from "./pace";
import type { ScanOptions } from "./reports";
import { Selector } from "./selector";
import { type Stage, stagesOf } from "./stages";

/** A point in a walk: the batch that comes after `after` in a stage. */
export interface Position {
  readonly step: number;
  readonly after?: string;
}

export interface Visitor {
  batch(stage: Listed, items: readonly string[], at: Position, next: Position): Promise<void>;
  totals(database: string): Promise<void>;
}

/** The one way through all the data, which `plan`, `sync` and `verify` share. */
export class Walk {
  readonly selector: Selector;
  readonly stages: readonly Stage[];
  readonly pace: Pace;
  /** Source records met. */
  records = 0;
  private done = 0;
  private readonly listing: Listing;

  constructor(
    private readonly context: Context,
    private readonly options: ScanOptions,
    writes: boolean,
  ) {
    this.selector = new Selector(context.rules, options);
    this.stages = stagesOf(context.rules, this.selector, writes);
    this.listing = new Listing(context, this.selector, this.stages, writes);
    this.pace = new Pace(context.ports, options.rate);
  }

  async run(visitor: Visitor, from: Position = { step: 0 }): Promise<void> {
    for (const [step, stage] of this.stages.entries()) {
      if (step < from.step) continue;
      this.tell(step, stage);
      if (stage.stage === "totals") await visitor.totals(stage.name);
      else await this.runStage(visitor, step, stage, step === from.step ? from.after : undefined);
    }
  }

  private async runStage(visitor: Visitor, step: number, stage: Listed, start: string | undefined): Promise<void> {
    const everyPlace = stage.stage === "index" ? this.context.rules.places : [];
    this.pace.begin(stage.stage === "records" ? stage.source.places : everyPlace);
    const fetch = (after: string | undefined): Promise<Batch> => this.listing.page(stage, after, this.pace.limit);
    let after = start;
    let batch: Batch | undefined = await fetch(after);
    while (batch) {
      const { items, next, read, fresh, ledgers = [] }: Batch = batch;
      const following: Position = next === undefined ? { step: step + 1 } : { step, after: next };
      // The next page is listed while this one is worked on. Both are waited for, so that no write is left running.
      const [work, listed]: [PromiseSettledResult<void>, PromiseSettledResult<Batch | undefined>] =
        await Promise.allSettled([
          visitor.batch(stage, items, { step, after }, following),
          next === undefined ? undefined : fetch(next),
        ]);
      if (work.status === "rejected") throw work.reason;
      if (listed.status === "rejected") throw listed.reason;
      this.records += fresh;
      this.done += read;
      this.tell(step, stage);
      for (const entries of ledgers) this.pace.size.weighEntries(entries);
      await this.pace.afterBatch(read);
      after = next;
      batch = listed.value;
    }
  }

  private tell(step: number, { stage, name }: Stage): void {
    this.options.onProgress?.({ stage, name, step: step + 1, steps: this.stages.length, done: this.done });
  }
}
