import { suggest } from "../config/nearest";
import type { PlaceRule, Rules, SourceRule } from "../config/rules";
import { FireplacesError } from "../errors";
import { declaredId } from "../versions/place-id";
import type { CommonFlags } from "./command";

interface UnknownName {
  readonly flag: "source" | "place";
  readonly name: string;
}

/** What `--source` and `--place` pick from a config. */
export class Selected {
  readonly sources: readonly SourceRule[];
  readonly places: readonly PlaceRule[];
  private unknown: readonly UnknownName[];

  /** For a command that knows only the config: a name that is not in it is a mistake. */
  static strictly(rules: Rules, flags: CommonFlags): Selected {
    const selected = new Selected(rules, flags);
    const [unknown] = selected.unknown;
    if (!unknown) return selected;
    throw new FireplacesError(
      "usage",
      `The config has no ${unknown.flag} "${unknown.name}". ${selected.hint(unknown)}`,
    );
  }

  constructor(
    private readonly rules: Rules,
    { source: sources, place: places }: CommonFlags,
  ) {
    const isPicked = (source: string): boolean => sources?.includes(source) ?? true;
    this.places = rules.places.filter(
      (place) => isPicked(place.source) && (places?.some((name) => namesOf(place).includes(name)) ?? true),
    );
    this.sources = rules.sources.filter(({ name }) =>
      places ? this.places.some((place) => place.source === name) : isPicked(name),
    );
    this.unknown = [
      ...(sources ?? []).map((name) => ({ flag: "source", name }) as const),
      ...(places ?? []).map((name) => ({ flag: "place", name }) as const),
    ].filter(({ flag, name }) => !this.names(flag).includes(name));

    const idle = places?.find(
      (name) => this.names("place").includes(name) && !this.places.flatMap(namesOf).includes(name),
    );
    if (idle !== undefined && !this.unknown.some(({ flag }) => flag === "source")) {
      throw new FireplacesError("usage", `The place "${idle}" belongs to no source that --source names.`);
    }
  }

  has(place: string): boolean {
    return this.places.some(({ id }) => id === place);
  }

  /** Notes a place that the index knows, which may have been removed from the config. */
  found(place: string): void {
    this.unknown = this.unknown.filter(({ flag, name }) =>
      flag === "source" ? !place.startsWith(`${name}.`) : place !== name && !place.endsWith(`.${name}`),
    );
  }

  /** The failure to report if a name is neither in the config nor among those found. */
  unmatched(): FireplacesError | undefined {
    const lines = this.unknown.map(
      (unknown) =>
        `--${unknown.flag} "${unknown.name}" matched nothing: it is not in the config, and no copy of it is left. ` +
        this.hint(unknown),
    );
    return lines.length > 0 ? new FireplacesError("usage", lines.join("\n")) : undefined;
  }

  private hint({ flag, name }: UnknownName): string {
    if (flag === "source") return suggest(name, this.names(flag));
    return suggest(
      name,
      this.rules.places.map((place) => namesOf(place)[name.includes(".") ? 0 : 1]),
    );
  }

  private names(flag: UnknownName["flag"]): string[] {
    return flag === "source" ? this.rules.sources.map(({ name }) => name) : this.rules.places.flatMap(namesOf);
  }
}

function namesOf({ id, source }: PlaceRule): [full: string, short: string, ...ofOneVersion: string[]] {
  const declared = declaredId(id);
  return [declared, declared.slice(source.length + 1), id, id.slice(source.length + 1)];
}
