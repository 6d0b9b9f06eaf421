import type { Patch } from "./bundle";

/** The engine, each time without one rule of its protocol. They exist only in a bundle, never in the product. */
export const MUTANTS = {
  /** A worker copies what its event carries. */
  "re-read": [
    [
      "engine/survey/survey.ts",
      "subject.read(),",
      "(history.events.at(-1)?.change ? history.events.at(-1).change.after : subject.read()),",
    ],
  ],
  /** A worker stops after its write. */
  "re-check": [["engine/reconciliation.ts", "if (steps.length > 0 || asksAgain", "if (asksAgain"]],
  /** A commit of copies to a tree replaces the whole ledger by what its worker takes it to be. */
  "single-entries": [
    ["stores/realtime/tree-store.ts", "return { record, entries };", "return { record, entries, version: entries };"],
    [
      "stores/realtime/tree-store.ts",
      "const writes = batch.writes();",
      `const writes = batch.writes();
      for (const { record, version, operations } of changes) {
        const cells = [...(version ?? []), ...operations.filter((it) => it.type === "entry").map((it) => [it.key, it.cell])];
        if (!version || !cells.length || !cells.every(([key]) => key.startsWith("c"))) continue;
        const { path, name } = this.layout.ledger(record);
        for (const key of writes.keys()) if (key.startsWith(path + "/")) writes.delete(key);
        const whole = [...new Map(cells)].filter(([, cell]) => cell).map(([key, cell]) => [key, packCell(cell, name)]);
        writes.set(path, { value: whole.length ? Object.fromEntries(whole) : null });
      }`,
    ],
  ],
  /** A worker remembers what it has to publish, and stores no mark. */
  marks: [
    ["engine/writer.ts", "const puts = extras.map(", 'const puts = extras.filter(([, it]) => it.kind !== "mark").map('],
  ],
  /** A fan-out reconciles what it lists, reverse entries and all, and a retry lists again. */
  "durable-fan-out": [
    [
      "engine/fan-out.ts",
      "reconcileRecords(context, task(records), lookup)",
      "reconcileRecords(context, task(records))",
    ],
  ],
  /** A share that was read as zero is deleted with no condition. */
  "conditional-sweep": [
    [
      "engine/reconciliation.ts",
      "store.swapEntry(ledger.record, key, ledger.entries.get(key), undefined)",
      "store.guarded || store.commit([{ record: ledger.record, ...dropEntry(key) }])",
    ],
  ],
  /** Nothing listens to a host. */
  "host-trigger": [["engine/engine.ts", ", this.onHost(watch, record, event)]", "]"]],
  /** A host that holds nothing but places' fields counts as present. */
  "bare-host": [["engine/catalog.ts", "return isEmptyContainer(own) ? undefined : snapshot;", "return snapshot;"]],
  /** A payload is dropped on a read of the source that may be older than the payload. */
  "later-read": [["engine/survey/recall.ts", "const stays = stored &&", "const stays = false &&"]],
  /** A handler's entry counts as written although its call never ended. */
  doubts: [["stores/handler/handler-store.ts", ", ...(call && { doubtful: true })", ""]],
} satisfies Record<string, Patch[]>;
