import { ignoresDelete, ignoresUpdate, type Place, type Plan } from "../plan";
import type { Life, Timeline } from "../timeline";
import { copiesOf, type Copy, parsed, type Read, throwsFor } from "./copies";

/**
 * Every set of copies that a record may rightly end with in a place. There is exactly one unless the place has `ignore`,
 * whose lookups are read at some time after the event, and whose event may come without its data.
 */
export function outcomesOf(
  plan: Plan,
  timeline: Timeline,
  place: Place,
  path: string,
  life: Life | undefined,
): Copy[][] {
  if (!life || (life.end && !ignoresDelete(place))) return [[]];
  const [first, last] = [life.versions[0], life.versions.at(-1)];
  const given = (value: object | undefined, since: number) => {
    const post = parsed(plan, place.source, value as never);
    return post ? withAnyLookups(timeline, since, (read) => copiesOf(plan, place, path, post, read)) : [[]];
  };
  const anyVersion = (since: number) => life.versions.flatMap(({ value }) => given(value, since));
  const anyEver = () =>
    timeline.lives(path).flatMap(({ versions }) => versions.flatMap(({ value }) => given(value, 0)));

  if (throwsFor(place, last.value)) return [beforeThrowing(plan, timeline, place, path)];
  if (staysAsLeft(plan, timeline, place, life)) return [[], ...anyEver()];
  if (mayHaveLostEvent(timeline, place, life)) return parsed(plan, place.source, last.value) ? anyEver() : [[]];
  if (!ignoresUpdate(place)) return given(last.value, life.end?.time ?? Infinity);
  if (!life.end && !parsed(plan, place.source, last.value)) return [[]];
  return first.bare ? anyVersion(first.time) : given(first.value, first.time);
}

/** Nothing says what the record held, and it is gone, so the copy stays as any earlier worker left it. */
export function staysAsLeft(plan: Plan, timeline: Timeline, place: Place, life: Life | undefined) {
  if (!life?.end || !ignoresDelete(place)) return false;
  if (mayHaveLostEvent(timeline, place, life)) return true;
  return ignoresUpdate(place) ? life.versions[0].bare && !wasSeen(plan, timeline, place, life) : life.end.bare;
}

/** Whether the event that a place with `ignore` goes by may never have come. */
export function mayHaveLostEvent({ reliableFrom }: Timeline, place: Place, life: Life) {
  return place.ignore !== "none" && (ignoresUpdate(place) ? life.versions[0] : life.end)?.time < reliableFrom;
}

/** The copies just before the write since which the place has been throwing. All was at rest then. */
function beforeThrowing(plan: Plan, timeline: Timeline, place: Place, path: string) {
  const versions = timeline.versions.get(path);
  const at = versions.findLastIndex(({ value }) => !throwsFor(place, value));
  const post = parsed(plan, place.source, versions[at]?.value);
  return post
    ? copiesOf(plan, place, path, post, (lookedUp) => timeline.since(lookedUp, versions[at + 1].time)[0])
    : [];
}

/** Whether some worker must have read the record, valid, during this life. */
function wasSeen(plan: Plan, timeline: Timeline, place: Place, { versions, end }: Life) {
  const rests = timeline.rests.filter((time) => time >= versions[0].time && time < end.time);
  return rests.some((rest) => parsed(plan, place.source, versions.findLast(({ time }) => time <= rest).value));
}

/** The results for each way of giving every lookup one of the values that it has had since `time`. */
function withAnyLookups<T>(timeline: Timeline, time: number, compute: (read: Read) => T): T[] {
  const results: T[] = [];
  const open = [new Map<string, ReturnType<Read>>()];
  for (const chosen of open) {
    const read: Read = (path, lookup) => {
      const name = `${lookup} ${path}`;
      if (!chosen.has(name)) {
        const [value, ...others] = timeline.since(path, time);
        for (const other of others) open.push(new Map(chosen).set(name, other));
        chosen.set(name, value);
      }
      return chosen.get(name);
    };
    results.push(compute(read));
  }
  return results;
}
