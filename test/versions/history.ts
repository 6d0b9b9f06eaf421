import assert from "node:assert/strict";
import { readColumns } from "../../functions/src/blueprint/read-columns";
import { tag } from "../../functions/src/versions/tag";
import { NO_VERSIONS } from "../../functions/src/versions/versions";

export function draftsOf(blueprints) {
  return new Map(
    Object.entries(blueprints).map(([name, blueprint]) => {
      const { columns, mistakes } = readColumns(blueprint);
      assert.deepEqual(mistakes, []);
      return [name, columns];
    }),
  );
}

/** The versions that come of tagging each of these, in turn, as the blueprint `article`. */
export const tagged = (...blueprints) =>
  blueprints.reduce((versions, article) => tag(versions, draftsOf({ article })).versions, NO_VERSIONS);

export const from = (renamedFrom, type = "string") => ({ type, renamedFrom });

/** One rename, one new column and one retype. */
export const FIRST = { title: "string", rating: "integer", tags: "string[]" };
export const SECOND = {
  heading: from("title"),
  rating: "float",
  tags: "string[]",
  status: { type: "string", default: "draft" },
};
