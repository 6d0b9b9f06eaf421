import { hostedOn, isTotal, type Place } from "../plan";
import { isTree } from "../scenario";
import { hasOwnFields, withoutPlaceFields } from "../timeline";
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
      const own = (fields: object | undefined) =>
        !fields || (isTree(plan.homes[collection]) && !hasOwnFields(fields)) ? undefined : withoutPlaceFields(fields);
      const before = own(versions[at - 1]?.value);
      if (byApp || (collection === "posts" && !value) || canonical(own(value)) === canonical(before)) continue;
      throw new Wrong("host", `the engine changed the app's own part of ${id}`, own(value), before);
    }

    const current = timeline.current(path);
    const hosted = hostedOn(plan, path);
    const wanted = current && withoutPlaceFields(current);
    for (const place of current ? hosted : []) {
      const here = gathered.filter((target) => target.place === place && target.path === path);
      if (place.host === "keyed") wanted[place.name] = keyed(run, place, path, here, found?.[place.name]);
      else if (place.host !== "nested") wanted[place.name] = here[0]?.value ?? empty(place);
      else wanted.stats = { ...(wanted.stats as object), [place.name]: here[0]?.value ?? empty(place) };
      if (here.length && versions.filter(({ byApp }) => byApp).length > 1) features.add("host rewritten by the app");
    }
    if (current && plan.former) allowLeftovers(run, path, found, wanted);
    if (!current && gathered.some((target) => target.path === path)) features.add("host absent, claims kept");
    if (canonical(tidy(found)) !== canonical(tidy(wanted))) throw new Wrong("host", id, found, wanted);
  }
}

/**
 * `sync` leaves what the index does not show to be ours: the 0 or [] of a former place, and what the app has written
 * where no record gives anything and no place has an empty value to put.
 */
function allowLeftovers({ plan, writtenBack, features }: Case, path: string, found: object, wanted: object) {
  for (const place of hostedOn(plan.former, path)) {
    const { name, host } = place;
    const heir = hostedOn(plan, path).find((other) => other.name === name);
    if (heir && (heir.operation !== "set" || heir.host === "keyed")) continue;
    const parent = { nested: "stats", keyed: name }[host];
    const within = (record: object) => (parent ? record?.[parent] : record) ?? {};
    for (const key of host === "keyed" ? Object.keys(within(found)) : [name]) {
      const value = within(found)[key];
      if (value === undefined || within(wanted)[key] !== undefined) continue;
      const isEmpty = host !== "keyed" && canonical(value) === canonical(empty(place));
      if (!isEmpty && !writtenBack.get(path)?.some((it) => canonical(within(it)[key]) === canonical(value))) continue;
      features.add(isEmpty ? "sync: leaves an empty total" : "sync: leaves an unclaimed value");
      (parent ? (wanted[parent] ??= {}) : wanted)[key] = value;
    }
  }
}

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
