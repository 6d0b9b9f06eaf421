import { createHash } from "node:crypto";
import BTree from "sorted-btree";
import type { Json } from "../change";
import { compareKeys } from "./compare-keys";

/**
 * A value in the database. A branch is never empty, and never changes once built: a write makes a new root that
 * shares all it did not touch. So a refused write needs no undoing, and `===` finds what stayed the same.
 */
export type Node = null | boolean | number | string | Branch;
export type Branch = BTree<string, Node>;
export type Path = readonly string[];

export function isBranch(node: Node): node is Branch {
  return node instanceof BTree;
}

export function branchOf(children: [string, Node][]): Node {
  const present = children.filter(([, node]) => node !== null);
  return present.length === 0 ? null : new BTree(present, compareKeys);
}

export function child(node: Node, key: string): Node {
  return isBranch(node) ? (node.get(key) ?? null) : null;
}

export function keysOf(node: Node): string[] {
  return isBranch(node) ? node.keysArray() : [];
}

export function getIn(node: Node, path: Path): Node {
  return path.reduce(child, node);
}

export function setIn(node: Node, path: Path, value: Node, depth = 0): Node {
  if (depth === path.length) return value;
  const key = path[depth];
  const before = child(node, key);
  const after = setIn(before, path, value, depth + 1);
  if (after === before) return node;
  if (!isBranch(node)) return branchOf([[key, after]]);
  const copy = node.clone();
  if (after === null) copy.delete(key);
  else copy.set(key, after);
  return copy.isEmpty ? null : copy;
}

/** With `arrays`, a branch whose keys are mostly 0, 1, 2… becomes an array, as it does over REST. */
export function toJson(node: Node, arrays = false): Json {
  if (!isBranch(node)) return node;
  const children = node.toArray().map(([key, value]) => [key, toJson(value, arrays)] as const);
  const object = Object.fromEntries(children);
  if (!arrays || !children.every(([key]) => /^(0|[1-9]\d*)$/.test(key))) return object;
  const length = Number(node.maxKey()) + 1;
  return length > 2 * children.length ? object : Array.from({ length }, (_, index) => object[index] ?? null);
}

/** Bytes as JSON. Counting stops soon after `limit`. */
export function sizeOf(node: Node, limit: number): number {
  if (!isBranch(node)) return Buffer.byteLength(JSON.stringify(node));
  let size = 1;
  for (const [key, value] of node.entries()) {
    size += Buffer.byteLength(key) + 4 + sizeOf(value, limit - size);
    if (size > limit) break;
  }
  return size;
}

/** The digest that the SDK sends with a transaction, of the value that it believes is there. */
export function hashOf(node: Node): string {
  if (node === null) return "";
  const text = isBranch(node)
    ? node
        .toArray()
        .map(([key, value]) => `:${key}:${hashOf(value)}`)
        .join("")
    : `${typeof node}:${typeof node === "number" ? hexOf(node) : node}`;
  return createHash("sha1").update(text).digest("base64");
}

function hexOf(value: number): string {
  const bytes = Buffer.alloc(8);
  bytes.writeDoubleBE(value);
  return bytes.toString("hex");
}
