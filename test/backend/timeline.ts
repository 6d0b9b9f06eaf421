/** Milliseconds on a clock that the processes of one machine share. */
export const now = (): number => Number(process.hrtime.bigint()) / 1e6;

export type Spans = Record<string, { first: number; last: number }>;

/** When writes landed under each top-level key or collection. Unlike a listener or a poll, it costs the clients nothing. */
export class Timeline {
  private spans = new Map<string, Spans[string]>();

  note(top: string): void {
    const time = now();
    this.spans.set(top, { first: this.spans.get(top)?.first ?? time, last: time });
  }

  snapshot(): Spans {
    return Object.fromEntries(this.spans);
  }

  reset(): void {
    this.spans.clear();
  }
}
