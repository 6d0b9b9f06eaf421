import BTree from "sorted-btree";
import { descendantsOf, type Range, sortKey } from "./names";
import type { Fields } from "./protocol";
import { compare } from "./values";

interface Position {
  key: string;
  collectionId?: string;
  /** The number of ids in the path. */
  depth?: number;
}

/** Never changed once stored. Times are epoch microseconds. */
export interface Doc extends Required<Position> {
  path: string;
  fields: Fields;
  createTime: number;
  updateTime: number;
}

/** A range of names: of all documents, of one collection id, or of one collection id at one depth. */
export interface Scope extends Range {
  collectionId?: string;
  depth?: number;
}

export function makeDoc(path: string, fields: Fields, createTime: number, updateTime: number): Doc {
  const ids = path.split("/");
  return { path, key: sortKey(path), collectionId: ids.at(-2), depth: ids.length, fields, createTime, updateTime };
}

export function inScope(doc: Doc, { low, high, collectionId = doc.collectionId, depth = doc.depth }: Scope): boolean {
  return doc.collectionId === collectionId && doc.depth === depth && doc.key >= low && doc.key < high;
}

const byName = (a: Position, b: Position) => compare(a.key, b.key);
const byGroup = (a: Position, b: Position) => compare(a.collectionId, b.collectionId) || byName(a, b);
const byCollection = (a: Position, b: Position) => a.depth - b.depth || byGroup(a, b);

/** One database's documents, in three orders, so that every scope is one run of neighbours in one of them. */
export class Database {
  constructor(
    private readonly trees = [byName, byGroup, byCollection].map((order) => new BTree<Position, Doc>([], order)),
  ) {}

  get(path: string): Doc | undefined {
    return this.trees[0].get({ key: sortKey(path) });
  }

  put(doc: Doc): void {
    for (const tree of this.trees) tree.set(doc, doc);
  }

  remove(doc: Doc): void {
    for (const tree of this.trees) tree.delete(doc);
  }

  /** A copy that later writes leave alone. It takes constant time. */
  snapshot(): Database {
    return new Database(this.trees.map((tree) => tree.clone()));
  }

  *scan(scope: Scope, descending = false): Generator<Doc> {
    const { collectionId, depth } = scope;
    const tree = this.trees[collectionId === undefined ? 0 : depth === undefined ? 1 : 2];
    const entries = descending
      ? tree.entriesReversed({ key: scope.high, collectionId, depth }, [], true)
      : tree.entries({ key: scope.low, collectionId, depth }, []);
    for (const [, doc] of entries) {
      if (!inScope(doc, scope)) return;
      yield doc;
    }
  }

  /** The ids directly under a path that hold a document at any depth, in order, after the id `after`. */
  *children(path: string, after?: string): Generator<string> {
    const prefix = path === "" ? "" : `${path}/`;
    const { low, high } = descendantsOf(path);
    for (let id = after; ; yield id) {
      const [next] = this.scan({ low: id ? descendantsOf(prefix + id).high : low, high });
      if (!next) return;
      id = next.path.slice(prefix.length).split("/", 1)[0];
    }
  }
}
