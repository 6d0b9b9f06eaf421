import * as z from "zod/mini";
import type { Database } from "../stores/database";
import type { Hooks } from "./hooks";
import { isObject, type Setting } from "./read-shape";
import type { UserFunction } from "./rules";
import type { RecordSchema } from "./schema-check";

const setting = <T>(schema: z.ZodMiniType<T>, expected: string): Setting<T> => ({ schema, expected });
const required = <T>(optional: Setting<T>): Setting<T> => ({ ...optional, required: true });
const oneOf = <const T extends string>(...choices: T[]): Setting<T> => ({
  schema: z.literal(choices),
  expected: `one of ${choices.map((choice) => `"${choice}"`).join(", ")}`,
  choices,
});
const callable = <T>(): z.ZodMiniType<T> => z.custom<T>((value) => typeof value === "function");

const text = z.string().check(z.minLength(1));
const object = z.custom<Record<string, unknown>>(isObject);
const flag = setting(z.boolean(), "true or false");
const names = setting(z.array(text), "an array of field names");
const databaseName = setting(text, "a name from `databases`");
const valueType = oneOf("object", "string", "number", "boolean", "array");
const columns = setting(object, 'an object of columns, such as { title: "string" }');
const functions = setting(object, "an object of Cloud Functions options");

export const NAME = setting(text, "a name; to compute it, name a function in `variables`");
export const NAME_OR_FUNCTION = setting(z.union([text, callable<UserFunction>()]), "a name or a function");
export const DATABASE = setting(
  z.custom<Database>((value) => isObject(value) && typeof value.open === "function" && isObject(value.dialect)),
  "what realtime() or firestore() returns",
);

export const CONFIG = {
  databases: setting(object, "an object such as { default: realtime() }"),
  sources: required(setting(object, "an object of sources, keyed by name")),
  functions,
  hooks: setting(object, "an object of functions"),
  index: setting(text, 'a path such as "_denormalize"'),
  triggers: oneOf("separate", "written"),
  versions: setting(z.union([text, object]), "the path of a versions file, or its content"),
};

const hook = <K extends keyof Hooks>(): Setting<Hooks[K]> => setting(callable<Hooks[K]>(), "a function");
export const HOOKS = {
  beforeWrite: hook<"beforeWrite">(),
  afterWrite: hook<"afterWrite">(),
  onInvalid: hook<"onInvalid">(),
  onError: hook<"onError">(),
};

export const SOURCE = {
  path: required(setting(text, 'a pattern such as "/tweets/{{id}}"')),
  database: databaseName,
  schema: setting(
    z.custom<RecordSchema>((value) => isObject(value) && typeof value.safeParseAsync === "function"),
    "a zod schema, such as z.object({ … })",
  ),
  blueprint: columns,
  assumeVersion: setting(z.int().check(z.minimum(1)), "the number of a version"),
  expectingType: valueType,
  expectingProperties: names,
  lookups: setting(object, "an object of lookups, keyed by name"),
  places: setting(z.union([object, z.array(z.unknown())]), "an object of places keyed by name, or an array"),
  functions,
};

export const LOOKUP = {
  path: required(setting(text, 'a template such as "/users/{{handle}}"')),
  database: databaseName,
  properties: names,
  onDelete: oneOf("cascade"),
};

export const PLACE = {
  path: required(setting(text, 'a template such as "/cards/{{id}}"')),
  operation: oneOf("set", "push", "count", "sum", "list"),
  properties: setting(
    z.union([z.array(z.unknown()), object]),
    "an array of names, or an object from new name to a name or a function",
  ),
  property: NAME,
  value: setting(z.unknown(), "a constant or a function"),
  type: valueType,
  columns,
  variables: setting(object, "an object from variable to a name or a function"),
  where: setting(callable<UserFunction>(), "a function"),
  each: setting(object, 'an object such as { tag: "tags" }'),
  field: setting(text, 'a field name such as "likeCount"'),
  orderBy: NAME,
  order: oneOf("asc", "desc"),
  limit: setting(z.int().check(z.minimum(1)), "a whole number, 1 or more"),
  options: setting(object, "an object with `database` or `ignore`"),
};

export const PLACE_OPTIONS = {
  database: databaseName,
  ignore: setting(object, "an object such as { delete: true }"),
};

export const IGNORE = { update: flag, delete: flag };
