import { isObject } from "./read-shape";
import { literal, matchesKey, type Template } from "./template";

/** `named`: the schema describes the field. `open`: it lets it through, or cannot be seen into. */
export type Standing =
  | { readonly is: "named" | "open" }
  /** An object `depth` names down strips or refuses every key but `keys`. */
  | { readonly is: "closed"; readonly depth: number; readonly keys: readonly string[] };

type Side = "input" | "output";
type Definition = Record<string, unknown>;

/** A lazy schema may be its own alternative. */
const MAX_STEPS = 64;
const SCALARS: readonly unknown[] = ["string", "number", "bigint", "boolean", "enum", "literal"];

/** What a zod 3 or zod 4 schema makes of a field, in the records that it takes or in those that it gives. */
export function standingOf(schema: unknown, field: Template, side: Side): Standing {
  const walk = (node: unknown, depth: number, named: boolean, steps: number): Standing => {
    const segment = field[depth];
    const definition = definitionOf(node);
    const reached: Standing = { is: named ? "named" : "open" };
    if (!segment || !definition || steps > MAX_STEPS) return reached;

    const inner = alternatives(definition, side);
    if (inner) return widest(inner.map((option) => walk(option, depth, named, steps + 1))) ?? reached;

    const kind = kindOf(definition);
    if (kind === "record") return walk(definition.valueType, depth + 1, named, steps);
    if (side === "output" && SCALARS.includes(kind)) return { is: "closed", depth, keys: [] };
    if (kind !== "object") return reached;

    const shape = call(definition.shape) as Definition;
    const keys = Object.keys(shape);
    const found = keys.filter((key) => matchesKey(segment, key)).map((key) => walk(shape[key], depth + 1, true, steps));
    if (found.length > 0 && literal(segment) !== null) return found[0] as Standing;
    const rest = kindOf(definitionOf(definition.catchall) ?? { type: "never" });
    if (definition.unknownKeys === "passthrough" || rest === "unknown" || rest === "any") found.push({ is: "open" });
    else if (rest !== "never") found.push(walk(definition.catchall, depth + 1, named, steps));
    return widest(found) ?? { is: "closed", depth, keys };
  };
  return walk(schema, 0, false, 0);
}

/** The schemas that stand in for a wrapper, a pipe or a union. */
function alternatives(definition: Definition, side: Side): unknown[] | undefined {
  switch (kindOf(definition)) {
    case "union":
    case "discriminatedunion":
      return [...(definition.options as Iterable<unknown>)];
    case "intersection":
      return [definition.left, definition.right];
    case "lazy":
      return [call(definition.getter)];
    case "pipe":
    case "pipeline":
      return [side === "output" || definitionOf(definition.in)?.type === "transform" ? definition.out : definition.in];
    case "effects":
      return side === "output" && (definition.effect as Definition).type === "transform" ? [] : [definition.schema];
    case "branded":
      return [definition.type];
    // Neither has a field, so in a union they must not count as open.
    case "null":
    case "undefined":
      return [{ _def: { type: "object", shape: {} } }];
    default:
      return definition.innerType ? [definition.innerType] : undefined;
  }
}

function widest(standings: readonly Standing[]): Standing | undefined {
  const wide = standings.find(({ is }) => is === "named") ?? standings.find(({ is }) => is === "open");
  const closed = standings.filter((standing) => standing.is === "closed");
  if (wide || closed.length === 0) return wide;
  const depth = Math.max(...closed.map((standing) => standing.depth));
  return { is: "closed", depth, keys: closed.flatMap((standing) => (standing.depth === depth ? standing.keys : [])) };
}

function definitionOf(schema: unknown): Definition | undefined {
  if (!isObject(schema)) return undefined;
  const definition = isObject(schema._zod) ? schema._zod.def : schema._def;
  return isObject(definition) ? definition : undefined;
}

function kindOf({ typeName, type }: Definition): unknown {
  return typeof typeName === "string" ? typeName.slice("Zod".length).toLowerCase() : type;
}

function call(value: unknown): unknown {
  return typeof value === "function" ? (value as () => unknown)() : value;
}
