import type { Change } from "./change";
import type { Path } from "./node";

export type Listener = (change: Change) => void;

/** Listeners in a tree by path, so that a write visits only those it may concern. */
export class Listeners {
  private here = new Set<Listener>();
  private below = new Map<string, Listeners>();

  /** Returns a function that removes the listener. */
  add([key, ...rest]: Path, listener: Listener): () => void {
    if (key === undefined) {
      this.here.add(listener);
      return () => this.here.delete(listener);
    }
    const next = this.below.get(key) ?? new Listeners();
    this.below.set(key, next);
    const remove = next.add(rest, listener);
    return () => {
      remove();
      if (next.here.size + next.below.size === 0) this.below.delete(key);
    };
  }

  notify(change: Change): void {
    if (change.before === change.after) return;
    for (const listener of this.here) listener(change);
    const keys = change.touched === "all" ? this.below.keys() : change.touched.keys();
    for (const key of keys) this.below.get(key)?.notify(change.child(key));
  }
}
