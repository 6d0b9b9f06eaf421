import type { PlaceDraft, SourceContext } from "./drafts";
import { relation } from "./footprint";
import type { FieldPlace, HostedField, PlaceRule } from "./rules";

const ROLES = { named: "checked", open: "unchecked", closed: "hidden" } as const;

export function hasField(place: PlaceRule): place is FieldPlace {
  return place.field !== undefined;
}

/** The places whose `field` may lie on a source's records. */
export function hostedFields({ database, path, model }: SourceContext, places: readonly PlaceDraft[]): HostedField[] {
  return places
    .map(({ rule }) => rule)
    .filter(hasField)
    .filter((place) => path && place.database === database?.name && relation(place.path, path, false) === "same")
    .map((place) => ({ place, role: ROLES[model.standing(place.field, "input").is] }));
}
