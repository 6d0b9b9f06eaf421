import { encodeKey } from "../../keys";
import type { Dialect } from "../database";
import { fit, MAX_DEPTH } from "./fit";
import { depthProblem, idProblem, lengthProblem, nameProblem } from "./names";

const MAX_FIELD_PATH_BYTES = 1500;

export const firestoreDialect: Dialect = {
  nested: false,
  keepsCreationTime: true,
  encodeKey: (text) => encodeKey(text, "firestore"),
  keyProblem: idProblem,
  depthProblem,
  targetProblem: ({ path, field = [] }) => lengthProblem(path) ?? fieldProblem(field),
  fit,
};

function fieldProblem(field: readonly string[]): string | undefined {
  for (const name of field) {
    const problem = nameProblem(name);
    if (problem) return `a Firestore field name ${problem}`;
  }
  if (field.length > MAX_DEPTH) return `Firestore nests maps at most ${MAX_DEPTH} deep`;
  if (Buffer.byteLength(field.join(".")) <= MAX_FIELD_PATH_BYTES) return undefined;
  return `a Firestore field path cannot be longer than ${MAX_FIELD_PATH_BYTES} bytes`;
}
