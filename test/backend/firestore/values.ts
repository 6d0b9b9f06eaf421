import type { Fields, Value } from "./protocol";
import { parseName, sortKey, utf8Order } from "./names";
import { invalid } from "./refusal";

export const isVector = (value: Value) => value.mapValue?.fields.__type__?.stringValue === "__vector__";

export const isNumber = (value: Value) => value.integerValue !== undefined || value.doubleValue !== undefined;

export function mapFields<From, To>(fields: Record<string, From> = {}, convert: (value: From) => To) {
  return Object.fromEntries(Object.entries(fields).map(([name, value]) => [name, convert(value)]));
}

/** Fills in what protobuf leaves out and cuts times to microseconds, so that equal values are deeply equal. */
export function normalize(value: Value = {}): Value {
  const { timestampValue: time, geoPointValue: point, arrayValue, mapValue, bytesValue } = value;
  if (time)
    return { timestampValue: { seconds: time.seconds ?? "0", nanos: Math.floor((time.nanos ?? 0) / 1e3) * 1e3 } };
  if (point) return { geoPointValue: { latitude: point.latitude ?? 0, longitude: point.longitude ?? 0 } };
  if (arrayValue) return { arrayValue: { values: (arrayValue.values ?? []).map(normalize) } };
  if (mapValue) return { mapValue: { fields: mapFields(mapValue.fields, normalize) } };
  // A decoded buffer is a view that would keep the whole request alive.
  if (bytesValue) return { bytesValue: Buffer.from(bytesValue) };
  if (Object.keys(value).length !== 1) throw invalid("A value must have exactly one type.");
  return value;
}

export const compare = <T>(a: T, b: T) => (a < b ? -1 : a > b ? 1 : 0);

const compareText = (a: string, b: string) => compare(utf8Order(a), utf8Order(b));

function compareLists<T>(a: T[], b: T[], compareItems: (a: T, b: T) => number): number {
  for (let i = 0; i < a.length && i < b.length; i++) {
    const order = compareItems(a[i], b[i]);
    if (order !== 0) return order;
  }
  return a.length - b.length;
}

function compareMaps(a: Fields, b: Fields): number {
  const sorted = (fields: Fields) => Object.entries(fields).sort(([x], [y]) => compareText(x, y));
  return compareLists(sorted(a), sorted(b), (x, y) => compareText(x[0], y[0]) || compareValues(x[1], y[1]));
}

const numberOf = (value: Value) => value.doubleValue ?? BigInt(value.integerValue);
const elementsOf = (vector: Value) => vector.mapValue.fields.value?.arrayValue?.values ?? [];
const keyOf = (reference: Value) => sortKey(parseName(reference.referenceValue).path);
const rootOf = (reference: Value) => parseName(reference.referenceValue).root;

/** Firestore's types from lowest to highest, each with the order within it. */
const TYPES: [is: (value: Value) => unknown, compare: (a: Value, b: Value) => number][] = [
  [(v) => v.nullValue, () => 0],
  [(v) => v.booleanValue !== undefined, (a, b) => compare(a.booleanValue, b.booleanValue)],
  [(v) => Number.isNaN(v.doubleValue), () => 0],
  [isNumber, (a, b) => compare(numberOf(a), numberOf(b))],
  [
    (v) => v.timestampValue,
    ({ timestampValue: a }, { timestampValue: b }) => Number(a.seconds) - Number(b.seconds) || a.nanos - b.nanos,
  ],
  [(v) => v.stringValue !== undefined, (a, b) => compareText(a.stringValue, b.stringValue)],
  [(v) => v.bytesValue, (a, b) => Buffer.compare(a.bytesValue, b.bytesValue)],
  [(v) => v.referenceValue !== undefined, (a, b) => compare(rootOf(a), rootOf(b)) || compare(keyOf(a), keyOf(b))],
  [
    (v) => v.geoPointValue,
    ({ geoPointValue: a }, { geoPointValue: b }) => a.latitude - b.latitude || a.longitude - b.longitude,
  ],
  [(v) => v.arrayValue, (a, b) => compareLists(a.arrayValue.values, b.arrayValue.values, compareValues)],
  [
    isVector,
    (a, b) => elementsOf(a).length - elementsOf(b).length || compareLists(elementsOf(a), elementsOf(b), compareValues),
  ],
  [(v) => v.mapValue, (a, b) => compareMaps(a.mapValue.fields, b.mapValue.fields)],
];

export const typeRank = (value: Value) => TYPES.findIndex(([is]) => is(value));

export function compareValues(a: Value, b: Value): number {
  const rank = typeRank(a);
  return rank - typeRank(b) || TYPES[rank][1](a, b);
}

/** By Firestore's equality: 1 equals 1.0, and NaN equals NaN. */
export const includes = (values: Value[], value: Value) => values.some((other) => compareValues(other, value) === 0);
