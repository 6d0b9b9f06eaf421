import type { Timestamp } from "./protocol";

let last = 0;

/** Epoch microseconds, later than every earlier result. */
export function tick(): number {
  last = Math.max(last + 1, Math.floor((performance.timeOrigin + performance.now()) * 1000));
  return last;
}

export function toTimestamp(micros: number): Timestamp {
  return { seconds: String(Math.floor(micros / 1e6)), nanos: (micros % 1e6) * 1000 };
}

export function toRfc3339({ seconds, nanos }: Timestamp): string {
  const whole = new Date(Number(seconds) * 1000).toISOString().slice(0, 19);
  return `${whole}.${String(nanos / 1000).padStart(6, "0")}Z`;
}

export function fromRfc3339(text: string): Timestamp {
  const fraction = /\.(\d+)Z$/.exec(text)?.[1] ?? "";
  return { seconds: String(Math.floor(Date.parse(text) / 1000)), nanos: Number(fraction.padEnd(9, "0")) };
}
