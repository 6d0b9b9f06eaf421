import type { DatabaseName, PlaceOutline, Scenario, SourceName } from "./scenario";

/** A place of one source, with the choices that cannot go together taken out. The config and the oracle both start here. */
export interface Place extends Omit<PlaceOutline, "source"> {
  source: SourceName;
  /** Places that share a path share a name. */
  name: string;
  id: string;
}

export interface Plan extends Omit<Scenario, "places"> {
  places: Place[];
  sources: SourceName[];
}

const MIRROR: Omit<Place, "database"> = {
  source: "posts",
  name: "mirror",
  id: "posts.mirror",
  operation: "own",
  host: "none",
  by: "nothing",
  value: "pick",
  where: "none",
  orderBy: "creation",
  order: "desc",
  limit: 1,
  ignore: "none",
};

export const hasEach = ({ by }: Place) => by === "tag" || by === "member" || by === "follower";
export const isGathered = ({ operation }: Place) => operation !== "own" && operation !== "push";
export const isTotal = ({ operation }: Place) => operation === "count" || operation === "sum";
export const ignoresUpdate = ({ ignore }: Place) => ignore === "update" || ignore === "both";
export const ignoresDelete = ({ ignore }: Place) => ignore === "delete" || ignore === "both";

/** Whether several records can claim one target. A field named by the key tells records apart, unless keys repeat. */
export function isContested(plan: Plan, place: Place) {
  const apart = place.host === "self" || (place.host === "keyed" && !hasEach(place) && plan.keys !== "nested");
  return isGathered(place) && !isTotal(place) && !apart;
}

export const needsCreationTime = (plan: Plan, place: Place) =>
  place.operation === "push" || (isContested(plan, place) && place.orderBy === "creation");

export function planOf(scenario: Scenario): Plan {
  const places: Place[] = [];
  for (const [at, outline] of scenario.places.entries()) {
    const name = `p${at}`;
    const place = { ...outline, name } as Place;
    if (outline.source === "both") Object.assign(place, { host: "none", operation: "push" });
    if (place.host === "post" && scenario.keys === "nested") place.host = "user";
    if (place.host === "post") Object.assign(place, { source: "notes", by: "nothing" });
    if (place.host === "self") Object.assign(place, { source: "posts", by: "nothing", operation: "set" });
    if (place.host !== "none") {
      place.database = scenario.homes[place.host === "self" || place.host === "post" ? "posts" : "users"];
      if (!isGathered(place)) place.operation = "set";
      if (!hasEach(place) && place.by !== "nothing") place.by = "user";
    }
    if (place.value === "profile" && !hasEach(place)) place.value = "author";
    if (isTotal(place)) place.value = "constant";
    if (!isGathered(place) || isTotal(place) || place.host === "self") {
      Object.assign(place, { orderBy: "creation", order: "desc" });
    }
    if (place.operation !== "list") place.limit = 1;
    // A function reads all of its record, so two on the record itself would each read the other's field.
    if (place.host === "self" && places.some(({ host }) => host === "self")) {
      Object.assign(place, { value: "author", where: "none" });
    }
    for (const source of outline.source === "both" ? (["posts", "notes"] as const) : [place.source]) {
      places.push({ ...place, source, id: `${source}.${name}` });
    }
  }
  if (places.some(({ source }) => source === "mirror")) {
    places.push({ ...MIRROR, database: scenario.homes.mirror as DatabaseName });
  }
  const sources = [...new Set(places.map(({ source }) => source))];
  return { ...scenario, places, sources, cascade: scenario.cascade && sources.includes("posts") };
}
