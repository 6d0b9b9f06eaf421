import { ignoresDelete, ignoresUpdate, type Place, type Plan } from "../plan";
import type { Life, Timeline } from "../timeline";
import { copiesOf, type Copy, parsed, type Read } from "./copies";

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

  if (life.end && (ignoresUpdate(place) ? first.bare && !wasSeen(plan, timeline, place, life) : life.end.bare)) {
    // Nothing says what the record held, and it is gone, so the copy stays as any earlier worker left it.
    const versions = timeline.lives(path).flatMap(({ versions }) => versions);
    return [[], ...versions.flatMap(({ value }) => given(value, 0))];
  }
  if (!ignoresUpdate(place)) return given(last.value, life.end?.time ?? Infinity);
  if (!life.end && !parsed(plan, place.source, last.value)) return [[]];
  return first.bare ? anyVersion(first.time) : given(first.value, first.time);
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
