import { isTotal, type Place } from "../plan";
import { isTree } from "../scenario";
import { withoutPlaceFields } from "../timeline";
import { type Case, Wrong } from "./case";
import type { Gathered } from "./gathered";
import { canonical, isMap, stored } from "./stored-form";

/** Checks the fields that places keep on users and posts, and that nothing else of the app's records was touched. */
export function checkHosts(run: Case, gathered: Gathered[]) {
  const { plan, timeline, records, features } = run;
  for (const [path, versions] of timeline.versions) {
    const collection = path.split("/")[0];
    const id = `${plan.homes[collection]}:${path}`;
    const found = records.get(id) as Record<string, unknown> | undefined;
    if (collection === "mirror" && !records.delete(`mirrored ${id}`)) continue;
    records.delete(id);
    if (collection === "mirror") continue;

    for (const [at, { value, byApp }] of versions.entries()) {
      const own = (fields: object | undefined) => fields && withoutPlaceFields(fields);
      const before = own(versions[at - 1]?.value);
      if (byApp || (collection === "posts" && !value) || canonical(own(value)) === canonical(before)) continue;
      throw new Wrong("host", `the engine changed the app's own part of ${id}`, own(value), before);
    }

    const current = timeline.current(path);
    const hosted = plan.places.filter(({ host }) => HOSTS[host] === collection);
    const wanted = current && withoutPlaceFields(current);
    for (const place of current ? hosted : []) {
      const here = gathered.filter((target) => target.place === place && target.path === path);
      if (place.host === "keyed") wanted[place.name] = keyed(run, place, path, here, found?.[place.name]);
      else if (place.by === "nothing" && place.host !== "self" && place.host !== "post" && path !== "users/ann")
        continue;
      else if (place.host !== "nested") wanted[place.name] = here[0]?.value ?? empty(place);
      else wanted.stats = { ...(wanted.stats as object), [place.name]: here[0]?.value ?? empty(place) };
      if (here.length && versions.filter(({ byApp }) => byApp).length > 1) features.add("host rewritten by the app");
    }
    if (!current && gathered.some((target) => target.path === path)) features.add("host absent, claims kept");
    if (canonical(tidy(found)) !== canonical(tidy(wanted))) throw new Wrong("host", id, found, wanted);
  }
}

const HOSTS = { user: "users", nested: "users", keyed: "users", post: "posts", self: "posts" };

function empty(place: Place) {
  if (isTotal(place)) return 0;
  return place.operation === "list" && !isTree(place.database) ? [] : undefined;
}

/** A key that no record claims stays if the app itself wrote it back. */
function keyed({ writtenBack, features }: Case, place: Place, path: string, here: Gathered[], found: unknown) {
  const map = Object.fromEntries(here.map(({ field, value }) => [field[1], value]));
  for (const [key, value] of Object.entries(found ?? {})) {
    const same = (written: object) => canonical(written[place.name]?.[key]) === canonical(value);
    if (key in map || !writtenBack.get(path)?.some(same)) continue;
    map[key] = value;
    features.add("host keeps a key that the app wrote back");
  }
  return stored(place.database, map);
}

/** Firestore may keep the empty map that a dotted field lay in. */
function tidy(host: Record<string, unknown> | undefined) {
  const isEmptyParent = ([key, value]: [string, unknown]) =>
    !(key in withoutPlaceFields({ [key]: 0 })) && isMap(value) && canonical(value) === "{}";
  return host && Object.fromEntries(Object.entries(host).filter((entry) => !isEmptyParent(entry)));
}
