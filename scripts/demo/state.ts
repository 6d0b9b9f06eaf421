import type { Database } from "firebase-admin/database";
import type { CollectionReference, Firestore } from "firebase-admin/firestore";

export const INDEX = "_denormalize";

/** All that both databases hold: one tree, and documents by path. */
export async function readState(realtime: Database, firestore: Firestore) {
  const tree = (await realtime.ref().get()).val() ?? {};
  const documents = {};
  const visit = async (collection: CollectionReference): Promise<void> => {
    const references = await collection.listDocuments();
    if (references.length === 0) return;
    for (const snapshot of await firestore.getAll(...references)) {
      if (snapshot.exists) documents[snapshot.ref.path] = snapshot.data();
      for (const below of await snapshot.ref.listCollections()) await visit(below);
    }
  };
  for (const collection of await firestore.listCollections()) await visit(collection);
  return { tree, documents };
}

export type State = Awaited<ReturnType<typeof readState>>;

/** Each value as JSON, by database and path. A node whose children are all plain values is kept in one piece. */
export function flatten({ tree, documents }: State): Map<string, string> {
  const values = new Map<string, string>();
  const visit = (path: string, node: unknown, depth: number): void => {
    const children = typeof node === "object" && node !== null ? Object.entries(node) : [];
    const isList = children.some(([key]) => key.startsWith("-") || /^[mt]\d+$/.test(key));
    if (depth === 0 || isList || children.some(([, child]) => typeof child === "object")) {
      for (const [key, child] of children) visit(`${path}/${key}`, child, depth + 1);
    } else {
      values.set(path, json(node));
    }
  };
  visit("realtime  ", tree, 0);
  for (const [path, document] of Object.entries(documents)) values.set(`firestore ${path}`, json(document));
  return values;
}

function json(value: unknown): string {
  const isMap = (node: unknown): node is object => typeof node === "object" && node !== null && !Array.isArray(node);
  return JSON.stringify(value, (_, node) =>
    isMap(node) ? Object.fromEntries(Object.entries(node).sort(byKey)) : node,
  );
}

export function byKey([a]: [string, unknown], [b]: [string, unknown]): number {
  return a < b ? -1 : 1;
}
