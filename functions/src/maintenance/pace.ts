import type { Ports } from "../engine/ports";
import { print } from "../engine/project/fields";
import type { Survey } from "../engine/survey/survey";
import { FireplacesError } from "../errors";

const FIRST_BATCH = 25;
const LARGEST_BATCH = 500;
/** About how many bytes of records and copies a batch may come to. */
const BUDGET = 4_000_000;
const BYTES_PER_ENTRY = 400;

/** Sizes batches so that memory stays bounded whatever the records weigh, and keeps to the rate. */
export class Pace {
  private size = FIRST_BATCH;
  private weight = 0;
  private weighed = 0;
  private due: number;

  constructor(
    private readonly ports: Pick<Ports, "now" | "sleep">,
    private readonly rate: number | undefined,
  ) {
    if (rate !== undefined && !(typeof rate === "number" && rate > 0)) {
      throw new FireplacesError("bad-option", `"rate" must be a number of records a second, above zero.`);
    }
    this.due = ports.now();
  }

  get limit(): number {
    return Math.min(this.size, Math.ceil(this.rate ?? Infinity));
  }

  weigh({ current, entries, wanted }: Survey): void {
    const copies = Math.max(entries.size, wanted.size) + 1;
    this.weight += copies * (BYTES_PER_ENTRY + print(current?.value).length);
    this.weighed += 1;
  }

  async afterBatch(read: number): Promise<void> {
    const fits = this.weighed > 0 ? Math.floor((BUDGET * this.weighed) / this.weight) : Infinity;
    this.size = Math.max(1, Math.min(fits, 2 * this.size, LARGEST_BATCH));
    this.weight = this.weighed = 0;
    if (this.rate === undefined) return;
    // Time that a slow batch has lost is not made up for with a burst.
    this.due = Math.max(this.due + (read * 1e6) / this.rate, this.ports.now());
    await this.ports.sleep((this.due - this.ports.now()) / 1000);
  }
}
