import type { PlaceRule, Rules } from "../config/rules";
import { FireplacesError } from "../errors";
import { declaredId } from "../versions/place-id";
import type { Selection } from "./reports";

/** A selection, as a test of place ids. It works on ids alone, since the index may name places that the config has lost. */
export class Selector {
  /** Undefined if everything is selected. */
  readonly only: ((place: string) => boolean) | undefined;
  readonly places: readonly PlaceRule[];
  /** Whether a source is selected as such, and not only by some of its places. */
  readonly hasSource: (name: string) => boolean;

  constructor(rules: Rules, selection: Selection) {
    const [sources, places] = [names(selection, "sources"), names(selection, "places")];
    const known = new Map(rules.places.map(({ id, source }) => [id, source]));
    const only = (id: string): boolean => {
      const source = known.get(id) ?? id.slice(0, id.indexOf("."));
      const inSource = (name: string): boolean => (known.has(id) ? name === source : id.startsWith(`${name}.`));
      const isPlace = (name: string): boolean =>
        [id, declaredId(id)].some((full) => name === full || name === full.slice(source.length + 1));
      return (sources?.some(inSource) ?? true) && (places?.some(isPlace) ?? true);
    };
    this.only = sources || places ? only : undefined;
    this.hasSource = (name) => !places && (sources?.includes(name) ?? true);
    this.places = rules.places.filter(({ id }) => only(id));
  }

  has(place: string): boolean {
    return this.only?.(place) ?? true;
  }
}

function names(selection: Selection, key: keyof Selection): readonly string[] | undefined {
  const value: unknown = selection[key];
  if (value === undefined) return undefined;
  if (Array.isArray(value) && value.every((name) => typeof name === "string")) return value.length ? value : undefined;
  throw new FireplacesError("bad-option", `"${key}" must be an array of names.`);
}
