import type { FirestoreDocument } from "../change";
import type { Doc } from "./database";
import type { Fields, Value } from "./protocol";
import { fromRfc3339, toRfc3339, toTimestamp } from "./time";
import { mapFields } from "./values";

/** A document in proto3 JSON, which keeps every value exact through `JSON.stringify`. */
export function documentToJson(root: string, doc: Doc): FirestoreDocument {
  return {
    name: `${root}/documents/${doc.path}`,
    fields: mapFields(doc.fields, valueToJson),
    createTime: toRfc3339(toTimestamp(doc.createTime)),
    updateTime: toRfc3339(toTimestamp(doc.updateTime)),
  };
}

export function documentFromJson({ name, fields, createTime, updateTime }: FirestoreDocument) {
  return {
    name,
    fields: mapFields(fields, valueFromJson) as Fields,
    createTime: fromRfc3339(createTime),
    updateTime: fromRfc3339(updateTime),
  };
}

function valueToJson(value: Value): unknown {
  if (value.nullValue) return { nullValue: null };
  if (value.timestampValue) return { timestampValue: toRfc3339(value.timestampValue) };
  if (value.bytesValue) return { bytesValue: value.bytesValue.toString("base64") };
  if (value.arrayValue) return { arrayValue: { values: value.arrayValue.values.map(valueToJson) } };
  if (value.mapValue) return { mapValue: { fields: mapFields(value.mapValue.fields, valueToJson) } };
  if (Object.is(value.doubleValue, -0)) return { doubleValue: "-0" };
  if (!Number.isFinite(value.doubleValue ?? 0)) return { doubleValue: String(value.doubleValue) };
  return value;
}

function valueFromJson(json): Value {
  if ("nullValue" in json) return { nullValue: "NULL_VALUE" };
  if ("timestampValue" in json) return { timestampValue: fromRfc3339(json.timestampValue) };
  if ("bytesValue" in json) return { bytesValue: Buffer.from(json.bytesValue, "base64") };
  if ("arrayValue" in json) return { arrayValue: { values: (json.arrayValue.values ?? []).map(valueFromJson) } };
  if ("mapValue" in json) return { mapValue: { fields: mapFields(json.mapValue.fields, valueFromJson) } };
  if ("doubleValue" in json) return { doubleValue: Number(json.doubleValue) };
  return json;
}
