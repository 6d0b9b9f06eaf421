import { type DatabaseName, DATABASES, type PlaceOutline, type Scenario, type SourceName } from "./scenario";

/** A place of one source, with the choices that cannot go together taken out. The config and the oracle both start here. */
export interface Place extends Omit<PlaceOutline, "source"> {
  source: SourceName;
  /** Places that share a path share a name. */
  name: string;
  /** Its key in the config, and its source's. */
  label: string;
  owner: SourceName | "twin";
  id: string;
}

export interface Plan extends Omit<Scenario, "places"> {
  places: Place[];
  sources: SourceName[];
  /** The config that this one replaces, in a history with `sync`. */
  former?: Plan;
}

type Outline = PlaceOutline & { name: string; label: string };

const MIRROR: Omit<Place, "database"> = {
  source: "posts",
  name: "mirror",
  label: "mirror",
  owner: "posts",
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

/** The places that write a field on this record. */
export function hostedOn(plan: Plan | undefined, path: string) {
  return (plan?.places ?? []).filter(({ host, by }) => {
    if (host === "self" || host === "post") return path.startsWith("posts/");
    return host !== "none" && (by === "nothing" ? path === "users/ann" : path.startsWith("users/"));
  });
}

export function planOf(scenario: Scenario): Plan {
  const { past } = scenario;
  const outlines = scenario.places.map((outline, at): Outline => ({ ...outline, name: `p${at}`, label: `p${at}` }));
  if (!past) return arrange(scenario, outlines);
  const former = outlines.flatMap((outline, at) => {
    const { change, other } = past.changes[at];
    // What `ignore` has kept is in the shape of its time, so a place that changes shape gives the option up.
    const keeps = ["none", "added", "renamed"].includes(change) && outline.host !== "self";
    if (!keeps) outlines[at] = { ...outline, ignore: "none" };
    const differences: Record<typeof change, Partial<Outline>> = {
      none: {},
      added: undefined,
      renamed: { label: `was-p${at}` },
      path: { name: `p${at + 3}` },
      by: { by: outline.by === "user" ? "tag" : "user" },
      database: { host: "none", database: DATABASES[(DATABASES.indexOf(outline.database) + 1 + at) % 4] },
      operation: { operation: other },
      value: { value: outline.value === "text" ? "author" : "text", order: outline.order === "asc" ? "desc" : "asc" },
      ignore: { ignore: "both" },
    };
    return differences[change] ? [{ ...outline, ...differences[change] }] : [];
  });
  former.push(...past.removed.map((outline) => ({ ...outline, name: "p6", label: "p6" })));
  return { ...arrange(scenario, outlines), former: arrange(scenario, former) };
}

function arrange(scenario: Scenario, outlines: Outline[]): Plan {
  const places: Place[] = [];
  for (const outline of outlines) {
    const place = { ...outline } as Place;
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
    // "As it was" names one state only if only the app's writes to the record start it, and the place was in step with it.
    const known = !scenario.past && place.ignore === "none" && place.source !== "mirror" && place.by !== "follower";
    if (place.where === "throws" && !known) place.where = "async";
    for (const source of outline.source === "both" ? (["posts", "notes"] as const) : [place.source]) {
      places.push({ ...place, source, owner: source, id: `${source}.${place.label}` });
    }
  }
  const twin = places
    .filter(({ source }) => source === "posts")
    .slice(1)
    .at(-1);
  if (scenario.twin && twin && twin.ignore === "none") Object.assign(twin, { owner: "twin", id: `twin.${twin.label}` });
  if (places.some(({ source }) => source === "mirror")) {
    places.push({ ...MIRROR, database: scenario.homes.mirror as DatabaseName });
  }
  const sources = [...new Set(places.map(({ source }) => source))];
  return { ...scenario, places, sources, cascade: scenario.cascade && sources.includes("posts") };
}
