import { isMap } from "../values/value";

/** Reads options whose only key is a whole number, 1 or more. `invalid` makes the error for a reason. */
export function countOption(
  options: unknown,
  name: string,
  fallback: number,
  invalid: (reason: string) => Error,
): number {
  if (!isMap(options)) throw invalid(`the options must be an object, such as { ${name}: 2 }.`);
  const { [name]: count = fallback, ...others } = options;
  const [unknown] = Object.keys(others);
  if (unknown !== undefined) throw invalid(`unknown option ${JSON.stringify(unknown)}. Did you mean "${name}"?`);
  if (typeof count === "number" && Number.isInteger(count) && count > 0) return count;
  throw invalid(`"${name}" must be a whole number, 1 or more.`);
}
