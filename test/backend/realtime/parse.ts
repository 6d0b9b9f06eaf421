import type { Json } from "../change";
import { branchOf, child, type Node, type Path } from "./node";
import { notImplemented, Refusal } from "./refusal";

const MAX_DEPTH = 32;
const MAX_KEY_BYTES = 768;
const MAX_STRING_BYTES = 10 * 2 ** 20;
// eslint-disable-next-line no-control-regex
const FORBIDDEN = /[.$#[\]/\u0000-\u001f\u007f]/;

export function parsePath(text: string, parent: Path = []): Path {
  const path = [...parent, ...text.split("/").filter((key) => key !== "")];
  path.forEach((key, index) => checkKey(key, index + 1));
  return path;
}

/** Checks a value to be written at `depth`, and resolves its server values against what is there. */
export function parseValue(value: Json, existing: Node, depth: number, now: number): Node {
  if (typeof value === "string" && Buffer.byteLength(value) > MAX_STRING_BYTES) {
    throw new Refusal("invalid_data", "A string is longer than 10 MiB.");
  }
  if (typeof value === "number" && !Number.isFinite(value)) throw new Refusal("invalid_data", "A number is too large.");
  if (value === null || typeof value !== "object") return value;
  if (".sv" in value) return parseValue(resolveServerValue(value[".sv"], existing, now), existing, depth, now);
  return branchOf(
    Object.entries(value).map(([key, inner]) => {
      checkKey(key, depth + 1);
      return [key, parseValue(inner, child(existing, key), depth + 1, now)];
    }),
  );
}

function resolveServerValue(request: Json, existing: Node, now: number): number {
  if (request === "timestamp") return now;
  const step = (request as { increment?: Json } | null)?.increment;
  if (typeof step !== "number") throw notImplemented(`the server value ${JSON.stringify(request)}`);
  return typeof existing === "number" ? existing + step : step;
}

function checkKey(key: string, depth: number): void {
  if (key === ".priority" || key === ".value") throw notImplemented("priorities");
  if (key === "" || FORBIDDEN.test(key)) {
    throw new Refusal("invalid_key", `The key ${JSON.stringify(key)} is empty or holds . $ # [ ] / or a control code.`);
  }
  if (Buffer.byteLength(key) > MAX_KEY_BYTES) throw new Refusal("invalid_key", "A key is longer than 768 bytes.");
  if (depth > MAX_DEPTH) throw new Refusal("invalid_path", "A path is more than 32 keys deep.");
}
