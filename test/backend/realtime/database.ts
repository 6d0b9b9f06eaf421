import type { Json } from "../change";
import type { Call } from "../meter";
import { Change, touch, type Touched } from "./change";
import { Listeners } from "./listeners";
import { getIn, type Node, type Path, setIn } from "./node";
import { parsePath, parseValue } from "./parse";
import { Refusal } from "./refusal";

export type Write = [path: Path, value: Json];

/** Sees a write before it is kept, and may refuse it by throwing. */
export type OnWrite = (instance: string, change: Change) => void;

/** One Realtime Database instance. */
export class Database {
  readonly listeners = new Listeners();
  private root: Node = null;

  constructor(
    readonly name: string,
    private readonly onWrite: OnWrite,
  ) {}

  read(path: Path): Node {
    return getIn(this.root, path);
  }

  /** Keeps all of the writes or none. */
  write(writes: Write[], { triggers = true } = {}): void {
    const now = Date.now();
    let root = this.root;
    let touched: Touched | undefined;
    for (const [path, value] of writes) {
      touched = touch(touched, path);
      root = setIn(root, path, parseValue(value, this.read(path), path.length, now));
    }
    if (touched === undefined) return;
    const change = new Change(this.root, root, touched);
    if (triggers) this.onWrite(this.name, change);
    this.root = root;
    this.listeners.notify(change);
  }
}

/** The writes that a multi-path update stands for. */
export function writesOfUpdate(path: Path, update: Json): Write[] {
  if (update === null || typeof update !== "object") throw new Refusal("invalid_data", "An update must be an object.");
  return Object.entries(update).map(([key, value]) => {
    const target = parsePath(key, path);
    if (target.length === path.length) throw new Refusal("invalid_key", "An update has an empty key.");
    return [target, value];
  });
}

export function countWrites(writes: Write[]): Pick<Call, "writes" | "deletes"> {
  const deletes = writes.filter(([, value]) => value === null).length;
  return { writes: writes.length - deletes, deletes };
}

export function pathsOf(path: Path, writes?: Write[]): string[] {
  return (writes?.map(([target]) => target) ?? [path]).map((keys) => `/${keys.join("/")}`);
}
