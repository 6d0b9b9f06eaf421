import type * as Firestore from "firebase-admin/firestore";
import { FireplacesError } from "../../errors";

export type Sdk = typeof Firestore;

let loaded: Sdk | undefined;

/** The Firestore half of the Admin SDK, loaded when first asked for. */
export function sdk(): Sdk {
  try {
    return (loaded ??= require("firebase-admin/firestore") as Sdk);
  } catch (cause) {
    throw new FireplacesError(
      "missing-client",
      "Firestore's client could not be loaded. Install firebase-admin with its optional dependencies, " +
        "in a version that supports this Node.js.",
      { cause },
    );
  }
}
