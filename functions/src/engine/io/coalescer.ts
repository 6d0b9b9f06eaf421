/** A run that has lasted this long may be hung, and nothing more is queued behind it. */
const PATIENCE_MICROS = 10_000_000;

interface Lane<Input, Result> {
  readonly startedAt: number;
  readonly done: Promise<unknown>;
  next?: { readonly inputs: Input[]; readonly result: Promise<Result> };
}

/**
 * One run at a time for each key. Calls that arrive during a run share the next one, which therefore reads after all of
 * them arrived.
 */
export class Coalescer<Input, Result> {
  private readonly lanes = new Map<string, Lane<Input, Result>>();

  constructor(private readonly now: () => number) {}

  /** A shared run uses the `work` of its first caller, and gets every caller's `input`. */
  run(key: string, input: Input, work: (inputs: Input[]) => Promise<Result>): Promise<Result> {
    const lane = this.lanes.get(key);
    if (!lane || this.now() - lane.startedAt > PATIENCE_MICROS) return this.start(key, work([input]));
    if (!lane.next) {
      const inputs: Input[] = [];
      lane.next = { inputs, result: lane.done.then(() => this.start(key, work(inputs))) };
    }
    lane.next.inputs.push(input);
    return lane.next.result;
  }

  private start(key: string, result: Promise<Result>): Promise<Result> {
    const release = (): void => {
      if (this.lanes.get(key) === lane && !lane.next) this.lanes.delete(key);
    };
    const lane: Lane<Input, Result> = { startedAt: this.now(), done: result.then(release, release) };
    this.lanes.set(key, lane);
    return result;
  }
}
