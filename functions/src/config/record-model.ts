import { isMap } from "../values/value";
import { alongside } from "./footprint";
import { parseName } from "./parse-template";
import type { Settings } from "./read-shape";
import type { Checked, SourceRule, ValueType } from "./rules";
import { schemaCheck } from "./schema-check";
import { type Standing, standingOf } from "./schema-fields";
import type { SOURCE } from "./shapes";
import type { Site } from "./site";
import type { Template } from "./template";

/** What a source says of its records, whichever way it says it. */
export interface RecordModel {
  readonly check: SourceRule["check"];
  /** `input` is the record as it is stored, and `output` the record as places see it. */
  standing(field: Template, side: "input" | "output"): Standing;
}

export function recordModel(source: Settings<typeof SOURCE>, site: Site): RecordModel {
  const { schema, expectingType, expectingProperties } = source;
  if (schema) {
    for (const key of ["expectingType", "expectingProperties"] as const) {
      if (source[key]) site.at(key).report("contradiction", "`schema` already checks the record. Keep one of the two.");
    }
    return { check: schemaCheck(schema), standing: (field, side) => standingOf(schema, field, side) };
  }
  const properties = (expectingProperties ?? [])
    .map((name, at) => parseName(name, site.at("expectingProperties").at(at)))
    .filter((names) => names !== undefined);
  if (properties.length > 0 && expectingType && expectingType !== "object" && expectingType !== "array") {
    site
      .at("expectingProperties")
      .report("contradiction", `A ${expectingType} has no properties. Remove this, or change \`expectingType\`.`);
  }
  const templates = properties.map((names) => names.map((name) => [name]));
  return {
    check: (record) => checkExpectations(record, expectingType, properties),
    standing: (field) => ({ is: templates.some((names) => alongside(names, field)) ? "named" : "open" }),
  };
}

function checkExpectations(record: unknown, type: ValueType | undefined, properties: readonly string[][]): Checked {
  if (type && typeOf(record) !== type) {
    return { issues: [{ field: "", code: "invalid_type", message: `Expected ${type}, received ${typeOf(record)}` }] };
  }
  const issues = properties
    .filter((names) => (names.reduce(member, record) ?? null) === null)
    .map((names) => ({ field: names.join("."), code: "missing_property", message: "Required, but missing" }));
  return issues.length > 0 ? { issues } : { record };
}

function typeOf(value: unknown): string {
  if (typeof value === "bigint") return "number";
  return Array.isArray(value) ? "array" : value === null ? "null" : typeof value;
}

function member(value: unknown, name: string): unknown {
  const holds = (isMap(value) || Array.isArray(value)) && Object.hasOwn(value, name);
  return holds ? (value as Record<string, unknown>)[name] : undefined;
}
