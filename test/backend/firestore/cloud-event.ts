import { randomUUID } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import type { CloudEvent, EventTrigger, FirestoreChange } from "../change";
import { formatFieldPath, getField } from "./field-path";
import { documentFromJson } from "./json";
import { documentEventData, type Fields } from "./protocol";
import { isVector } from "./values";

const EVENT_TYPE = /^google\.cloud\.firestore\.document\.v1\.(created|updated|deleted|written)(\.withAuthContext)?$/;
const MAX_EVENT_BYTES = 512 * 1024;

/**
 * The event that a change makes for one trigger, or undefined if the trigger does not listen to it.
 * The payload is protobuf, as in production, since firebase-functions builds different snapshots from JSON.
 * It is an array of bytes: that survives `JSON.stringify`, and the SDK passes it to `Buffer.from`.
 */
export function firestoreEvent(change: FirestoreChange, trigger: EventTrigger): CloudEvent | undefined {
  const { project, database, path, time } = change;
  const [, kind, withAuthContext] = EVENT_TYPE.exec(trigger.eventType) ?? [];
  const happened = !change.before ? "created" : change.after ? "updated" : "deleted";
  if (kind !== "written" && kind !== happened) return undefined;

  const attributes: Record<string, string> = { database, namespace: "(default)", document: path };
  const { eventFilters = {}, eventFilterPathPatterns = {} } = trigger;
  if (Object.entries(eventFilters).some(([name, wanted]) => attributes[name] !== wanted)) return undefined;
  if (Object.entries(eventFilterPathPatterns).some(([name, pattern]) => !fits(attributes[name], pattern))) {
    return undefined;
  }

  const data = encodeData(change);
  return {
    specversion: "1.0",
    id: randomUUID(),
    type: trigger.eventType,
    source: `//firestore.googleapis.com/projects/${project}/databases/${database}`,
    subject: `documents/${path}`,
    time,
    datacontenttype: "application/protobuf",
    project,
    location: "us-central1",
    ...attributes,
    ...(withAuthContext && { authtype: "unknown" }),
    ...(data.length <= MAX_EVENT_BYTES && { data: [...data] }),
  };
}

/** A quick test, which spares most changes the cost of being described: false only if the trigger gets no event. */
export function mayWatch({ eventType, eventFilterPathPatterns }: EventTrigger, path: string): boolean {
  const pattern = eventFilterPathPatterns?.document;
  return EVENT_TYPE.test(eventType) && (pattern === undefined || fits(path, pattern));
}

const compiled = new Map<string, RegExp>();

function fits(path: string, pattern: string): boolean {
  if (!compiled.has(pattern)) compiled.set(pattern, compile(pattern));
  return compiled.get(pattern).test(`/${path}`);
}

function compile(pattern: string): RegExp {
  const segments = pattern
    .split("/")
    .filter(Boolean)
    .map((segment) => {
      const glob = segment.replace(/^\{[^=]*(?:=(.*))?\}$/, (_, inner = "*") => inner);
      if (glob === "**") return "(?:/[^/]+)*";
      return `/${glob.replace(/[\\^$.+?()[\]{}|]/g, "\\$&").replaceAll("*", "[^/]*")}`;
    });
  return new RegExp(`^${segments.join("")}$`);
}

function encodeData({ before, after }: FirestoreChange): Buffer {
  const value = after && documentFromJson(after);
  const oldValue = before && documentFromJson(before);
  const updateMask = value && oldValue && { fieldPaths: changedPaths(oldValue.fields, value.fields, []) };
  return documentEventData.serialize({ value, oldValue, updateMask });
}

function changedPaths(before: Fields, after: Fields, parent: string[]): string[] {
  return Object.keys({ ...before, ...after }).flatMap((name) => {
    const [was, is] = [getField(before, [name]), getField(after, [name])];
    if (was?.mapValue && is?.mapValue && !isVector(was) && !isVector(is)) {
      return changedPaths(was.mapValue.fields, is.mapValue.fields, [...parent, name]);
    }
    return isDeepStrictEqual(was, is) ? [] : [formatFieldPath([...parent, name])];
  });
}
