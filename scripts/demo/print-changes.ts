import { byKey, flatten, INDEX, type State } from "./state";

const WIDTH = 118;
/** Lines shown for each top-level path. */
const SHOWN = { data: 3, index: 3 };

/** Prints what was added (+), changed (~) and removed (-), the index last. */
export function printChanges(before: State, after: State): void {
  const [old, now] = [flatten(before), flatten(after)];
  const groups = { data: new Map<string, string[]>(), index: new Map<string, string[]>() };
  for (const [path] of [...new Map([...old, ...now])].sort(byKey)) {
    if (old.get(path) === now.get(path)) continue;
    const line = now.has(path) ? `${old.has(path) ? "~" : "+"} ${path} = ${now.get(path)}` : `- ${path}`;
    const top = /^\w+\s+\/?[^/]+/.exec(path)![0];
    const group = top.includes(INDEX) ? groups.index : groups.data;
    group.set(top, [...(group.get(top) ?? []), line]);
  }

  for (const part of ["data", "index"] as const) {
    console.log(`  ${part === "data" ? "Records and copies" : "Index"}${groups[part].size > 0 ? "" : ": unchanged"}`);
    for (const lines of groups[part].values()) {
      const shown = lines.length > SHOWN[part] ? lines.slice(0, part === "data" ? 1 : SHOWN.index) : lines;
      for (const line of shown) console.log(`    ${line.length > WIDTH ? `${line.slice(0, WIDTH - 1)}…` : line}`);
      if (shown.length < lines.length) console.log(`      and ${lines.length - shown.length} more`);
    }
  }
}
