import type { Json } from "../change";
import { child, isBranch, keysOf, type Node, type Path, toJson } from "./node";
import { Refusal } from "./refusal";

/** The paths that a write names, as a tree. `"all"` stands where a whole subtree is replaced. */
export type Touched = "all" | Map<string, Touched>;

export function touch(touched: Touched | undefined, path: Path, depth = 0): Touched {
  if (touched === "all" || (touched && depth === path.length)) {
    throw new Refusal("invalid_data", `The update names /${path.join("/")} together with a path above or below it.`);
  }
  if (depth === path.length) return "all";
  const keys = touched ?? new Map<string, Touched>();
  return keys.set(path[depth], touch(keys.get(path[depth]), path, depth + 1));
}

/** What one write did at and below a path. Walking it costs as much as the write, however large the database. */
export class Change {
  constructor(
    readonly before: Node,
    readonly after: Node,
    readonly touched: Touched,
    readonly path: Path = [],
  ) {}

  /** The keys under which something may have changed. */
  keys(): string[] {
    if (this.before === this.after) return [];
    if (this.touched !== "all") return [...this.touched.keys()];
    return [...new Set([...keysOf(this.before), ...keysOf(this.after)])];
  }

  child(key: string): Change {
    const touched = this.touched === "all" ? "all" : (this.touched.get(key) ?? new Map());
    return new Change(child(this.before, key), child(this.after, key), touched, [...this.path, key]);
  }

  /** What to merge into `before` to get `after`, with `null` for a removal. `undefined` when they are equal. */
  delta(): Json | undefined {
    if (this.before === this.after) return undefined;
    if (!isBranch(this.before) || !isBranch(this.after)) return toJson(this.after);
    const changed = this.keys()
      .map((key) => [key, this.child(key).delta()] as const)
      .filter(([, delta]) => delta !== undefined);
    return changed.length === 0 ? undefined : (Object.fromEntries(changed) as Json);
  }

  /** The subtrees that the write replaced. */
  replaced(): Change[] {
    return this.touched === "all" ? [this] : this.keys().flatMap((key) => this.child(key).replaced());
  }
}
