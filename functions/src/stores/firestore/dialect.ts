import { encodeKey } from "../../keys";
import type { Dialect } from "../database";
import { fit, MAX_DEPTH } from "./fit";
import { Layout } from "./layout";
import { depthProblem, idProblem, lengthProblem, nameProblem, pathProblem } from "./names";
import { present } from "./present";
import { entryProblem } from "./write-ledger";

const MAX_FIELD_PATH_BYTES = 1500;
const LONGEST_ROW_KEY = "r".repeat(540);

export const firestoreDialect: Dialect = {
  nested: false,
  keepsCreationTime: true,
  encodeKey: (text) => encodeKey(text, "firestore"),
  keyProblem: idProblem,
  depthProblem,
  targetProblem: ({ path, field = [] }) => lengthProblem(path) ?? fieldProblem(field),
  fit,
  indexProblem: (index) => pathProblem(`${new Layout({ index }).shelf("")}/${LONGEST_ROW_KEY}`),
  entryProblem,
  present: (value) => present(value),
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
