import type { ValueMap } from "../../values/value";
import { parseIndex } from "../parse-stored";
import type { Amounts, Cell } from "../store";
import type { Document } from "./document-client";

/*
 * A ledger is a head document and, once it outgrows that, pages.
 *
 * A page never changes, and its id is a digest of its text. New and changed entries go to the head, which also lists the
 * pages and the slots in them that are out of date. So a commit's size follows what it changes, however the changes are
 * scattered, and a head with the pages that it names is always of one moment.
 */

export type StoredEntry = [key: string, text: string, amounts?: Amounts];

export interface Head {
  readonly record: string;
  /** Firestore keeps the update time of a write that changes nothing. This makes every write a change. */
  readonly revision: number;
  readonly pages: readonly (readonly [id: string, deadSlots: readonly number[]])[];
  readonly entries: readonly StoredEntry[];
}

export interface PageState {
  readonly id: string;
  /** The key in each slot, or null where the slot is out of date. */
  readonly keys: readonly (string | null)[];
}

/** The `version` of a ledger that has a head. Never changed once made. */
export interface LedgerState {
  readonly updated: number;
  readonly revision: number;
  readonly entries: ReadonlyMap<string, Cell>;
  readonly pages: readonly PageState[];
}

export function encodeEntry(key: string, { text, amounts }: Cell): string {
  return JSON.stringify(amounts ? [key, text, amounts] : [key, text]);
}

/**
 * Both kinds of document are one text field that starts with the head's id. That is a digest, so even without the
 * index exemption, Firestore's own index of the field gets no hot spot.
 */
export function encodeHead(path: string, head: Omit<Head, "entries">, entries: readonly string[]): ValueMap {
  return { text: `${lastId(path)} ${JSON.stringify(head).slice(0, -1)},"entries":[${entries.join()}]}` };
}

export function encodePage(headPath: string, entries: readonly string[]): string {
  return `${lastId(headPath)} [${entries.join()}]`;
}

export function decodeHead(document: Document): Head {
  return decode(document) as Head;
}

export function decodePage(document: Document): StoredEntry[] {
  return decode(document) as StoredEntry[];
}

function decode({ path, fields }: Document): unknown {
  const text = typeof fields.text === "string" ? fields.text : "";
  return parseIndexText(path, text.slice(text.indexOf(" ") + 1));
}

export function parseIndexText(path: string, text: unknown): unknown {
  return parseIndex(text, `The index document ${path}`);
}

function lastId(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}
