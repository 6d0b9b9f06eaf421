import type { ZodMiniType } from "zod/mini";
import { nearest, suggest } from "./nearest";
import type { Site } from "./site";

/** What one key of the config may hold. */
export interface Setting<T = unknown> {
  readonly schema: ZodMiniType<T>;
  /** Completes "It must be …". */
  readonly expected: string;
  readonly required?: boolean;
  /** The valid words, for a setting that is one of a few. */
  readonly choices?: readonly string[];
}

export type Shape = Readonly<Record<string, Setting>>;

/** The settings that are well formed. `broken` has those that were meant but cannot be read. */
export type Settings<S extends Shape> = { readonly [K in keyof S]?: S[K] extends Setting<infer T> ? T : never } & {
  readonly broken: ReadonlySet<keyof S>;
};

/** Checks an object key by key, so that one bad setting hides no mistake in the others. */
export function readShape<S extends Shape>(shape: S, input: unknown, site: Site): Settings<S> {
  const broken = new Set<string>();
  const settings: Record<string, unknown> = { broken };
  if (!isObject(input)) {
    site.report("wrong-type", `It must be an object, not ${describe(input)}.`);
    return { broken: new Set(Object.keys(shape)) } as unknown as Settings<S>;
  }
  for (const [name, value] of Object.entries(input)) {
    const setting = Object.hasOwn(shape, name) ? shape[name] : undefined;
    if (!setting) {
      site.at(name).report("unknown-key", `There is no such key. ${suggest(name, Object.keys(shape))}`);
      const meant = nearest(name, Object.keys(shape));
      if (meant?.close && input[meant.name] === undefined) broken.add(meant.name);
    } else if (value !== undefined) {
      if (accepts(setting, value, () => site.at(name))) settings[name] = value;
      else broken.add(name);
    }
  }
  for (const name in shape) {
    const { required, expected } = shape[name] as Setting;
    if (!required || name in settings || broken.has(name)) continue;
    site.at(name).report("missing-key", `It is required. Give ${expected}.`);
    broken.add(name);
  }
  return settings as Settings<S>;
}

/** Reports a value that the setting does not take. */
export function accepts<T>(setting: Setting<T>, value: unknown, site: () => Site): value is T {
  if (setting.schema.safeParse(value).success) return true;
  if (setting.choices && typeof value === "string") {
    site().report("unknown-value", `"${value}" is not valid here. ${suggest(value, setting.choices)}`);
  } else {
    site().report("wrong-type", `It must be ${setting.expected}, not ${describe(value)}.`);
  }
  return false;
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function describe(value: unknown): string {
  if (Array.isArray(value)) return value.length === 0 ? "an empty array" : "this array";
  if (typeof value === "string") return value ? "a string" : "an empty string";
  if (typeof value === "function") return "a function";
  return isObject(value) ? "this object" : String(value);
}
