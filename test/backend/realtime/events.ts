import { randomUUID } from "node:crypto";
import type { CloudEvent } from "../change";
import type { Deployed } from "../delivery/target";
import type { Change } from "./change";
import { sizeOf, toJson } from "./node";
import { notImplemented, Refusal } from "./refusal";

const TYPE_PREFIX = "google.firebase.database.ref.v1.";
const MAX_EVENTS_PER_REGION = 500;
const MAX_EVENTS = 1000;
const MAX_EVENT_BYTES = 2 ** 20;

let lastTime = 0;

/** The events of one write, each with the function that gets it. Throws where production would refuse the write. */
export function realtimeEvents(instance: string, write: Change, functions: Deployed[]): [Deployed, CloudEvent][] {
  // On loopback two writes in a row can share a millisecond, which would make their order a matter of luck.
  const time = Math.max(Date.now(), lastTime + 1);
  const events: [Deployed, CloudEvent][] = [];
  const perRegion = new Map<string, number>();

  for (const deployed of functions) {
    if (!deployed.eventTrigger?.eventType.startsWith(TYPE_PREFIX)) continue;
    const { eventType, eventFilters, eventFilterPathPatterns } = deployed.eventTrigger;
    const filters = { ...eventFilters, ...eventFilterPathPatterns };
    if (!matchesSegment(filters.instance ?? "*", instance)) continue;

    for (const change of changesAt(write, filters.ref.split("/").filter(Boolean))) {
      const kind = change.before === null ? "created" : change.after === null ? "deleted" : "updated";
      if (eventType !== TYPE_PREFIX + kind && eventType !== `${TYPE_PREFIX}written`) continue;
      const delta = change.delta();
      if (delta === undefined) continue;

      const ref = change.path.join("/");
      const inRegion = (perRegion.get(deployed.region) ?? 0) + 1;
      perRegion.set(deployed.region, inRegion);
      if (inRegion > MAX_EVENTS_PER_REGION || events.length === MAX_EVENTS) {
        throw new Refusal("too_many_triggers", "One write may trigger 500 functions in a region, and 1000 in all.");
      }
      if (sizeOf(change.before, MAX_EVENT_BYTES) + Buffer.byteLength(JSON.stringify(delta)) > MAX_EVENT_BYTES) {
        throw new Refusal("trigger_payload_too_large", `The event for /${ref} would be larger than 1 MB.`);
      }
      const event = {
        specversion: "1.0",
        id: randomUUID(),
        type: eventType,
        source: `//firebasedatabase.googleapis.com/projects/_/locations/${deployed.region}/instances/${instance}`,
        subject: `refs/${ref}`,
        time: new Date(time).toISOString(),
        datacontenttype: "application/json",
        firebasedatabasehost: "firebaseio.com",
        location: deployed.region,
        instance,
        ref,
        data: { data: toJson(change.before), delta },
      };
      events.push([deployed, event]);
    }
  }
  if (events.length > 0) lastTime = time;
  return events;
}

function* changesAt(change: Change, [segment, ...rest]: string[]): Generator<Change> {
  if (change.before === change.after) return;
  if (segment === undefined) return yield change;
  if (segment.includes("**")) throw notImplemented("triggers on **");
  const keys = /[{*]/.test(segment) ? change.keys().filter((key) => matchesSegment(segment, key)) : [segment];
  for (const key of keys) yield* changesAt(change.child(key), rest);
}

function matchesSegment(segment: string, key: string): boolean {
  const glob = segment.replace(/^\{[^=]*\}$/, "*").replace(/^\{[^=]*=(.*)\}$/, "$1");
  if (!glob.includes("*")) return glob === key;
  return glob === "*" || new RegExp(`^${glob.replace(/[^\w*]/g, "\\$&").replaceAll("*", ".*")}$`, "s").test(key);
}
