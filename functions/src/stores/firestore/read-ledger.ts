import type { Cell, Ledger } from "../store";
import type { Document, DocumentClient } from "./document-client";
import type { Layout } from "./layout";
import { decodeHead, decodePage, type Head, type LedgerState, type StoredEntry } from "./ledger-format";

/** Completes a ledger from its head. A page that has gone means a newer head, so that is read in turn. */
export async function readLedger(client: DocumentClient, layout: Layout, first: Document, head: Head): Promise<Ledger> {
  const pages = new Map<string, StoredEntry[]>();
  let document = first;
  for (;;) {
    const wanted = head.pages.map(([id]) => id).filter((id) => !pages.has(id));
    if (wanted.length === 0) break;
    const found = await client.get(wanted.map((id) => layout.page(id)));
    found.forEach((page, at) => page && pages.set(wanted[at] as string, decodePage(page)));
    if (found.every(Boolean)) break;

    const [latest] = await client.get([document.path]);
    if (!latest) return { record: head.record, entries: new Map() };
    // Someone deleted the page by hand. Its entries are lost, as with a deleted head, and the rest still serves.
    if (latest.updated === document.updated) break;
    document = latest;
    head = decodeHead(latest);
  }
  return assemble(head, document.updated, pages);
}

function assemble(head: Head, updated: number, stored: ReadonlyMap<string, StoredEntry[]>): Ledger {
  const entries = new Map<string, Cell>();
  const add = ([key, text, amounts]: StoredEntry): string => {
    entries.set(key, Object.freeze(amounts ? { text, amounts: Object.freeze(amounts) } : { text }));
    return key;
  };
  const pages = head.pages.map(([id, deadSlots]) => {
    const dead = new Set(deadSlots);
    return { id, keys: (stored.get(id) ?? []).map((entry, slot) => (dead.has(slot) ? null : add(entry))) };
  });
  head.entries.forEach(add);
  const version: LedgerState = { updated, revision: head.revision, entries, pages };
  return { record: head.record, entries: new Map(entries), version };
}
