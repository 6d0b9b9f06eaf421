import type { Value } from "./protocol";
import { invalid, unimplemented } from "./refusal";
import { toTimestamp } from "./time";
import { includes, isNumber, normalize } from "./values";

export interface Transform {
  fieldPath: string;
  setToServerValue?: string;
  increment?: Value;
  appendMissingElements?: Value["arrayValue"];
  removeAllFromArray?: Value["arrayValue"];
}

const MAX_INT64 = 2n ** 63n - 1n;
const MIN_INT64 = -(2n ** 63n);

/** The value that a transform makes of a field, in a commit at `time`. */
export function transform(current: Value | undefined, how: Transform, time: number): Value {
  // The server's time has only milliseconds, so it is not the document's update time.
  if (how.setToServerValue === "REQUEST_TIME") return { timestampValue: toTimestamp(time - (time % 1000)) };
  if (how.increment) return add(current, how.increment);

  const operand = how.appendMissingElements ?? how.removeAllFromArray;
  if (!operand) throw unimplemented("the maximum and minimum transforms");
  const given = normalize({ arrayValue: operand }).arrayValue.values;
  const values = [...(current?.arrayValue?.values ?? [])];
  if (how.removeAllFromArray) return { arrayValue: { values: values.filter((value) => !includes(given, value)) } };
  for (const value of given) if (!includes(values, value)) values.push(value);
  return { arrayValue: { values } };
}

/** Two integers give an integer, held at the ends of its range. Otherwise both are taken as doubles. */
function add(current: Value | undefined, amount: Value): Value {
  if (!isNumber(amount)) throw invalid("An increment must be a number.");
  if (!current || !isNumber(current)) return amount;
  if (current.integerValue === undefined || amount.integerValue === undefined) {
    const asDouble = (value: Value) => value.doubleValue ?? Number(value.integerValue);
    return { doubleValue: asDouble(current) + asDouble(amount) };
  }
  const sum = BigInt(current.integerValue) + BigInt(amount.integerValue);
  return { integerValue: String(sum > MAX_INT64 ? MAX_INT64 : sum < MIN_INT64 ? MIN_INT64 : sum) };
}
