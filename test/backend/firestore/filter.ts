import { formatFieldPath, parseFieldPath } from "./field-path";
import type { Value } from "./protocol";
import { invalid, unimplemented } from "./refusal";
import { compareValues, includes, normalize, typeRank } from "./values";

export interface FieldReference {
  fieldPath: string;
}

export interface Filter {
  compositeFilter?: { op: "AND" | "OR"; filters?: Filter[] };
  fieldFilter?: { field: FieldReference; op: string; value: Value };
  unaryFilter?: { field: FieldReference; op: string };
}

export interface Condition {
  field: string;
  path: string[];
  op: string;
  operand: Value;
}

const ordered = (accepts: (order: number) => boolean) => (value: Value, operand: Value) =>
  typeRank(value) === typeRank(operand) && accepts(compareValues(value, operand));

const elements = (value: Value) => value.arrayValue?.values ?? [];

const TESTS: Record<string, (value: Value, operand: Value) => boolean> = {
  EQUAL: ordered((order) => order === 0),
  LESS_THAN: ordered((order) => order < 0),
  LESS_THAN_OR_EQUAL: ordered((order) => order <= 0),
  GREATER_THAN: ordered((order) => order > 0),
  GREATER_THAN_OR_EQUAL: ordered((order) => order >= 0),
  NOT_EQUAL: (value, operand) => !value.nullValue && compareValues(value, operand) !== 0,
  IN: (value, operand) => includes(elements(operand), value),
  NOT_IN: (value, operand) =>
    !value.nullValue && !elements(operand).some((other) => other.nullValue || compareValues(other, value) === 0),
  ARRAY_CONTAINS: (value, operand) => includes(elements(value), operand),
  ARRAY_CONTAINS_ANY: (value, operand) => elements(operand).some((other) => includes(elements(value), other)),
};

const UNARY: Record<string, { op: string; value: Value }> = {
  IS_NULL: { op: "EQUAL", value: { nullValue: "NULL_VALUE" } },
  IS_NAN: { op: "EQUAL", value: { doubleValue: NaN } },
  IS_NOT_NULL: { op: "NOT_EQUAL", value: { nullValue: "NULL_VALUE" } },
  IS_NOT_NAN: { op: "NOT_EQUAL", value: { doubleValue: NaN } },
};

const MOST_OPERANDS: Record<string, number> = { IN: 30, ARRAY_CONTAINS_ANY: 30, NOT_IN: 10 };

export const isInequality = ({ op }: Condition) => /^(LESS|GREATER|NOT)_/.test(op);

export const holds = ({ op, operand }: Condition, value: Value | undefined) => !!value && TESTS[op](value, operand);

/** A filter as alternatives, each a list of conditions that must all hold. */
export function parseFilter(filter: Filter | undefined): Condition[][] {
  const alternatives = filter ? expand(filter) : [[]];
  const ways = ({ op, operand }: Condition) =>
    op === "IN" || op === "ARRAY_CONTAINS_ANY" ? elements(operand).length : 1;
  const disjunctions = alternatives.reduce((sum, all) => sum + all.reduce((product, c) => product * ways(c), 1), 0);
  if (disjunctions > 30) throw invalid(`The query has ${disjunctions} disjunctions, and the limit is 30.`);
  if (alternatives.some((all) => all.filter(({ op }) => op.startsWith("ARRAY_CONTAINS")).length > 1)) {
    throw invalid("A disjunction can have only one array-contains filter.");
  }
  return alternatives;
}

function expand({ compositeFilter, fieldFilter, unaryFilter }: Filter): Condition[][] {
  if (compositeFilter) {
    const parts = (compositeFilter.filters ?? []).map(expand);
    if (compositeFilter.op === "OR") return parts.flat();
    return parts.reduce((left, right) => left.flatMap((a) => right.map((b) => [...a, ...b])), [[]]);
  }
  const { field, op, value } = fieldFilter ?? { ...unaryFilter, ...UNARY[unaryFilter.op] };
  if (!TESTS[op]) throw unimplemented(`the filter ${op}`);
  const operand = normalize(value);
  const { length } = elements(operand);
  if (op in MOST_OPERANDS && (length < 1 || length > MOST_OPERANDS[op])) {
    throw invalid(`${op} takes from 1 to ${MOST_OPERANDS[op]} values.`);
  }
  const path = parseFieldPath(field.fieldPath);
  return [[{ field: formatFieldPath(path), path, op, operand }]];
}
