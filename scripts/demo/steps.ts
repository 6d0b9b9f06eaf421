import type { Database } from "firebase-admin/database";
import type { Firestore } from "firebase-admin/firestore";

export interface Step {
  title: string;
  write(realtime: Database, firestore: Firestore): Promise<unknown>;
  /** The tweets that must exist afterwards, oldest first. */
  tweets: string[];
  /** The author of the newest tweet ever, deleted or not. */
  lastUser?: string;
  /** Whether the work must have gone through Cloud Tasks. */
  queued?: boolean;
}

/** A fan-out to 50 records or fewer is done without the queue. */
const many = Array.from({ length: 60 }, (_, n) => `m${String(n + 1).padStart(2, "0")}`);

export const steps: Step[] = [
  {
    title: "Ann and Bob sign up, and Bob follows Ann",
    write: (db) => db.ref().update({ "users/ann/name": "Ann", "users/bob/name": "Bob", "followers/ann/bob": true }),
    tweets: [],
  },
  {
    title: "Create: Ann tweets",
    write: (db) => db.ref("tweets/t1").set({ handle: "ann", tweet: "Hello" }),
    tweets: ["t1"],
    lastUser: "ann",
  },
  {
    title: "Edit: she changes the text",
    write: (db) => db.ref("tweets/t1/tweet").set("Hello, world"),
    tweets: ["t1"],
    lastUser: "ann",
  },
  {
    title: "Move: the tweet goes from Ann to Bob",
    write: (db) => db.ref("tweets/t1/handle").set("bob"),
    tweets: ["t1"],
    lastUser: "bob",
  },
  {
    title: "Delete: the tweet goes, and /lastUser stays",
    write: (db) => db.ref("tweets/t1").remove(),
    tweets: [],
    lastUser: "bob",
  },
  {
    title: "A Firestore source: Bob tips Ann, and the sum lands in Realtime Database",
    write: (_, docs) => docs.doc("tips/p1").set({ from: "bob", to: "ann", cents: 250 }),
    tweets: [],
    lastUser: "bob",
  },
  {
    title: `Ann tweets ${many.length} times`,
    async write(db) {
      for (const id of many) await db.ref(`tweets/${id}`).set({ handle: "ann", tweet: `Tweet ${id}` });
    },
    tweets: many,
    lastUser: "ann",
  },
  {
    title: "Rename: Ann becomes Annie, and her tweets follow through Cloud Tasks",
    write: (db) => db.ref("users/ann/name").set("Annie"),
    tweets: many,
    lastUser: "ann",
    queued: true,
  },
  {
    title: "Cascade: Ann leaves, and her tweets go with her",
    write: (db) => db.ref("users/ann").remove(),
    tweets: [],
    lastUser: "ann",
  },
];
