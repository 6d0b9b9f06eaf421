import type { IncomingMessage } from "node:http";
import { isMap } from "../../values/value";
import { ApiError } from "../api-error";
import { decodeBody } from "./decode-body";

export const MAX_BODY_BYTES = 1_000_000;
/** Firestore nests 20 deep. */
export const MAX_DEPTH = 20;

/**
 * A request's JSON object, whatever its content type.
 * @throws ApiError
 */
export async function readBody(request: IncomingMessage & { rawBody?: Buffer }): Promise<Record<string, unknown>> {
  // Cloud Functions has read the stream already.
  const bytes = request.rawBody ?? (await collect(request));
  if (bytes.length > MAX_BODY_BYTES) throw tooLarge();
  const body = parse(decodeBody(bytes, request.headers["content-type"]));
  if (!isMap(body)) throw new ApiError(400, "bad-json", "The body must be a JSON object.");
  checkValue(body, []);
  return body;
}

function collect(request: IncomingMessage): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    request.on("data", (chunk: Buffer) => {
      size += chunk.length;
      if (size <= MAX_BODY_BYTES) chunks.push(chunk);
      else reject(tooLarge());
    });
    request.on("end", () => resolve(Buffer.concat(chunks)));
    request.on("close", () => reject(new ApiError(400, "bad-json", "The connection ended before the body did.")));
  });
}

function tooLarge(): ApiError {
  return new ApiError(413, "too-large", `The body is over ${MAX_BODY_BYTES.toLocaleString("en-US")} bytes long.`);
}

function parse(text: string): unknown {
  if (text.trim() === "") throw new ApiError(400, "bad-json", "The body is empty. Send a JSON object.");
  try {
    return JSON.parse(text);
  } catch (error) {
    const reason = (error as Error).message.replace(/ in JSON| \(line \d+ column \d+\)| is not valid JSON$/g, "");
    const located = reason.replace(/at position (\d+)/, (_, position: string) => {
      const lines = text.slice(0, Number(position)).split(/\r\n?|\n/);
      return `at line ${lines.length}, column ${(lines.at(-1) as string).length + 1}`;
    });
    throw new ApiError(400, "bad-json", `The body is not JSON: ${located}.`);
  }
}

/** Refuses what some store would change or drop without a word. */
function checkValue(value: unknown, path: readonly string[]): void {
  const refuse = (code: string, message: string): never => {
    throw ApiError.invalid(code, "The body", [{ field: path.join("."), code, message }]);
  };
  if (typeof value === "string" && /[\0\p{Surrogate}]/u.test(value)) {
    refuse("bad-text", "holds the character NUL or half of a surrogate pair");
  }
  if (typeof value === "number" && !Number.isFinite(value)) refuse("bad-number", "is too large a number");
  if (typeof value !== "object" || value === null) return;
  if (path.length >= MAX_DEPTH) refuse("too-deep", `is nested more than ${MAX_DEPTH} deep`);
  for (const [key, item] of Object.entries(value)) {
    checkValue(key, path);
    checkValue(item, [...path, key]);
  }
}
