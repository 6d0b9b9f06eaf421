import type { Fields, Value } from "./protocol";
import { invalid } from "./refusal";

const SEGMENT = /(?:([A-Za-z_]\w*)|`((?:[^`\\]|\\.)+)`)(?:\.(?!$)|$)/gsy;

export function parseFieldPath(text = ""): string[] {
  const matches = [...text.matchAll(SEGMENT)];
  if (text === "" || matches.reduce((length, [match]) => length + match.length, 0) !== text.length) {
    throw invalid(`Invalid property path "${text}".`);
  }
  return matches.map(([, plain, quoted]) => plain ?? quoted.replace(/\\(.)/gs, "$1"));
}

export function formatFieldPath(path: string[]): string {
  return path.map((name) => (/^[A-Za-z_]\w*$/.test(name) ? name : `\`${name.replace(/[`\\]/g, "\\$&")}\``)).join(".");
}

const own = (fields: Fields | undefined, name: string) =>
  fields && Object.hasOwn(fields, name) ? fields[name] : undefined;

export function getField(fields: Fields, path: string[]): Value | undefined {
  let value = own(fields, path[0]);
  for (let i = 1; i < path.length; i++) value = own(value?.mapValue?.fields, path[i]);
  return value;
}

/** Edits a copy of some fields. Each map is copied at most once, so a merge of many keys stays linear. */
export class Draft {
  readonly fields: Fields;
  private readonly copied = new Set<Fields>();

  constructor(fields: Fields = {}) {
    this.fields = { ...fields };
  }

  /** `undefined` removes the field. */
  set(path: string[], value: Value | undefined): void {
    if (!value && !getField(this.fields, path)) return;
    let map = this.fields;
    for (const name of path.slice(0, -1)) {
      let child = own(map, name)?.mapValue?.fields;
      if (!child || !this.copied.has(child)) {
        child = { ...child };
        this.copied.add(child);
        map[name] = { mapValue: { fields: child } };
      }
      map = child;
    }
    if (value) map[path.at(-1)] = value;
    else delete map[path.at(-1)];
  }
}

export function selectFields(fields: Fields, paths: string[][]): Fields {
  const draft = new Draft();
  for (const path of paths) draft.set(path, getField(fields, path));
  return draft.fields;
}
