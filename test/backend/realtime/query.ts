import { compareKeys } from "./compare-keys";
import { type Branch, branchOf, getIn, isBranch, type Node, type Path } from "./node";
import { notImplemented } from "./refusal";

/** A query as the SDK sends it: index; start and end with their value, name and inclusion; limit and its side. */
export interface Query {
  i?: string;
  sp?: Node;
  sn?: string;
  sin?: boolean;
  ep?: Node;
  en?: string;
  ein?: boolean;
  l?: number;
  vf?: "l" | "r";
}

export interface Rules {
  [key: string]: Rules | string | string[] | boolean;
}

type Entry = [key: string, node: Node];

const FIELDS = new Set(["i", "sp", "sn", "sin", "ep", "en", "ein", "l", "vf"]);

export function runQuery(node: Node, query: Query = {}): Node {
  const unknown = Object.keys(query).find((field) => !FIELDS.has(field));
  if (unknown) throw notImplemented(`the query field "${unknown}"`);
  const bounded = query.sp !== undefined || query.ep !== undefined;
  if (!bounded && query.l === undefined) return node;
  if (!isBranch(node)) return null;
  // With no priorities, the default order is key order.
  const byKey = query.i === ".key" || (query.i === undefined && !bounded);
  return branchOf(byKey ? pageByKey(node, query) : pageByValue(node, query));
}

/** Whether production would need an `.indexOn` for this query that `rules` does not have. */
export function lacksIndex(rules: Rules, path: Path, { i: index }: Query = {}): boolean {
  if (index === undefined || index === ".key") return false;
  let here: Rules | undefined = rules;
  for (const key of path) {
    const wildcard: string | undefined = Object.keys(here ?? {}).find((name) => name.startsWith("$"));
    here = (here && Object.hasOwn(here, key) ? here[key] : wildcard && here?.[wildcard]) as Rules | undefined;
  }
  return ![here?.[".indexOn"]].flat().includes(index);
}

function pageByKey(branch: Branch, { sp, sin = true, ep, ein = true, l = Infinity, vf }: Query): Entry[] {
  const start = { key: sp as string | undefined, inclusive: sin };
  const end = { key: ep as string | undefined, inclusive: ein };
  const [from, to, direction] = vf === "r" ? [end, start, -1] : [start, end, 1];
  const page: Entry[] = [];
  for (const entry of vf === "r" ? branch.entriesReversed(from.key) : branch.entries(from.key)) {
    if (entry[0] === from.key && !from.inclusive) continue;
    const past = to.key === undefined ? -1 : direction * compareKeys(entry[0], to.key);
    if (page.length === l || past > 0 || (past === 0 && !to.inclusive)) break;
    page.push(entry);
  }
  return page;
}

function pageByValue(branch: Branch, { i, sp, sn, sin = true, ep, en, ein = true, l = Infinity, vf }: Query): Entry[] {
  if (i === undefined) throw notImplemented("ranges of priorities");
  const path = i === ".value" ? [] : i.split("/").filter(Boolean);
  const within = (distance: number, inclusive: boolean): boolean => distance > 0 || (distance === 0 && inclusive);
  const rows = branch
    .toArray()
    .map(([key, node]) => ({ key, node, value: getIn(node, path) }))
    .filter(({ key, value }) => sp === undefined || within(compareValues(value, sp) || compareToName(key, sn), sin))
    .filter(({ key, value }) => ep === undefined || within(compareValues(ep, value) || -compareToName(key, en), ein))
    // The sort is stable, so ties stay in key order.
    .sort((a, b) => compareValues(a.value, b.value));
  return (vf === "r" ? rows.slice(-l) : rows.slice(0, l)).map(({ key, node }) => [key, node]);
}

function compareToName(key: string, name: string | undefined): number {
  if (name === undefined) return 0;
  if (name === "[MIN_NAME]") return 1;
  return name === "[MAX_NAME]" ? -1 : compareKeys(key, name);
}

function compareValues(a: Node, b: Node): number {
  const rank = (node: Node): number =>
    node === null ? -1 : ["boolean", "number", "string", "object"].indexOf(typeof node);
  return rank(a) - rank(b) || (a === b || isBranch(a) ? 0 : a! < b! ? -1 : 1);
}
