import { FireplacesError } from "../../errors";

interface Encodings {
  keyEncoding: "utf8";
  valueEncoding: "utf8";
}

export type LevelWrite = { type: "put"; key: string; value: string } | { type: "del"; key: string };

/** An abstract-level database or sublevel, by what is used of it. */
export interface Level {
  open(): Promise<void>;
  close(): Promise<void>;
  getMany(keys: string[], options: Encodings): Promise<unknown[]>;
  batch(writes: LevelWrite[], options: Encodings): Promise<void>;
  iterator(options: Encodings & { gt?: string; gte?: string; lt: string; limit: number }): {
    all(): Promise<[unknown, unknown][]>;
  };
}

export function isLevel(value: unknown): value is Level {
  const methods = ["open", "close", "getMany", "batch", "iterator"];
  return typeof value === "object" && methods.every((name) => typeof Reflect.get(value ?? {}, name) === "function");
}

/** classic-level, loaded now. */
export function classicLevel(location: string): Level {
  let classic: { ClassicLevel: new (location: string) => Level };
  try {
    classic = require("classic-level") as typeof classic;
  } catch (cause) {
    const message = "leveldb() cannot load classic-level. Run `npm install classic-level`.";
    throw new FireplacesError("missing-client", message, { cause });
  }
  return new classic.ClassicLevel(location);
}

export async function opened(level: unknown): Promise<Level> {
  if (!isLevel(level)) {
    throw new FireplacesError("bad-option", "leveldb(): the function must return an abstract-level database.");
  }
  try {
    await level.open();
    return level;
  } catch (error) {
    const { location } = level as { location?: string };
    const name = location ? `The LevelDB at ${location}` : "The LevelDB";
    const reason = ((error as Error).cause ?? error) as Error & { code?: string };
    if (reason.code !== "LEVEL_LOCKED") {
      throw new FireplacesError("store-unavailable", `${name} cannot be opened: ${reason.message}.`, { cause: error });
    }
    const message = `${name} is locked: another process has it open, and only one can. Stop that process, or use another folder.`;
    throw new FireplacesError("store-locked", message, { cause: error });
  }
}
