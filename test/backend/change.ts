export type StoreKind = "realtime" | "firestore";

/** Any value that Realtime Database can hold. `null` means absent. */
export type Json = null | boolean | number | string | Json[] | { [key: string]: Json };

/** A Firestore document in proto3 JSON. */
export interface FirestoreDocument {
  name: string;
  fields?: Record<string, unknown>;
  createTime: string;
  updateTime: string;
}

/** One document that a Firestore commit changed. */
export interface FirestoreChange {
  project: string;
  database: string;
  /** Relative to the database's documents, with no leading slash. */
  path: string;
  before: FirestoreDocument | undefined;
  after: FirestoreDocument | undefined;
  /** RFC 3339. */
  time: string;
}

/** What a function listens to, as its `__endpoint` and the Functions emulator both state it. */
export interface EventTrigger {
  eventType: string;
  eventFilters?: Record<string, string>;
  eventFilterPathPatterns?: Record<string, string>;
}

/** A CloudEvent in its structured JSON form. */
export interface CloudEvent {
  specversion: string;
  id: string;
  type: string;
  source: string;
  time: string;
  subject?: string;
  data?: unknown;
  [attribute: string]: unknown;
}
