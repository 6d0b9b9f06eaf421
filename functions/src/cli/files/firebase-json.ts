import { dirname, resolve } from "node:path";
import { isObject } from "../../config/is-object";
import { JsonFile } from "./json-file";

/** The entries of a section of firebase.json, which may be one object, a list of them, or the path of a file with either. */
export function sectionOf(file: JsonFile, name: "functions" | "database" | "firestore"): Record<string, unknown>[] {
  let section: unknown = file.get(name) ?? [];
  if (typeof section === "string") section = JsonFile.read(resolve(dirname(file.path), section)).get();
  const entries: unknown[] = [section].flat();
  if (entries.every(isObject)) return entries;
  throw file.error(`"${name}" must be an object or a list of objects.`);
}

/** The folders of the Cloud Functions codebases. */
export function codebasesOf(file: JsonFile): { readonly name: unknown; readonly folder: string }[] {
  return sectionOf(file, "functions").map(({ codebase, source }) => ({
    name: codebase,
    folder: resolve(dirname(file.path), typeof source === "string" ? source : "functions"),
  }));
}
