import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { PAGES, ROOT } from "./code-blocks";

describe("the README", () => {
  it("links to every page", () => {
    const text = readFileSync(join(ROOT, "README.md"), "utf8");
    assert.deepEqual(
      PAGES.filter((page) => page !== "README.md" && !text.includes(`](${page})`)),
      [],
    );
  });
});
