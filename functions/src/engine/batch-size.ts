import type { PlaceRule } from "../config/rules";
import { print } from "./project/fields";
import type { Survey } from "./survey/survey";

/** About how many bytes of records and copies a batch may come to. */
const BUDGET = 4_000_000;
const BYTES_PER_ENTRY = 400;

/** How many records to work on at once, so that memory stays bounded whatever they weigh. */
export class BatchSize {
  private size: number;
  private weight = 0;
  private weighed = 0;

  /** With `each`, one record may have thousands of copies, so the first is weighed alone. */
  constructor(
    places: readonly PlaceRule[],
    first: number,
    private readonly largest: number,
  ) {
    this.size = places.some(({ each }) => each.length > 0) ? 1 : first;
  }

  get limit(): number {
    return this.size;
  }

  weigh({ current, entries, wanted }: Survey): void {
    this.weighEntries(Math.max(entries.size, wanted.size), print(current?.value).length);
  }

  /** One record or ledger, whose entries each stand for a value of so many bytes. */
  weighEntries(entries: number, bytes = 0): void {
    this.weight += (entries + 1) * (BYTES_PER_ENTRY + bytes);
    this.weighed += 1;
  }

  /** Sizes the next batch by the one that has ended. */
  adjust(): void {
    const fits = this.weighed > 0 ? Math.floor((BUDGET * this.weighed) / this.weight) : Infinity;
    this.size = Math.max(1, Math.min(fits, 2 * this.size, this.largest));
    this.weight = this.weighed = 0;
  }
}
