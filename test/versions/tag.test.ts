import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { describeChange, diffVersions } from "../../functions/src/versions/diff-versions";
import { readVersions } from "../../functions/src/versions/read-versions";
import { retire, tag } from "../../functions/src/versions/tag";
import { columnsOf, NO_VERSIONS } from "../../functions/src/versions/versions";
import { draftsOf, FIRST, from, SECOND, tagged } from "./history";

const lines = ({ versions }, a = versions.length - 1, b = versions.length) =>
  diffVersions(versions[a - 1], versions[b - 1]).map(
    (change) => `${change.breaking ? "! " : ""}${describeChange(change)}`,
  );
const idOf = (versions, version, name) => columnsOf(versions, "article", version).find((c) => c.name === name).id;

describe("tagging", () => {
  it("lists the changes, and marks those that break a client", () => {
    assert.deepEqual(lines(tagged(FIRST)), ["article: blueprint added"]);
    assert.deepEqual(lines(tagged(FIRST, SECOND)), [
      "! article.heading: renamed from title",
      "! article.rating: retyped from integer to float (some values convert, some convert back)",
      "article.status: added, as string",
    ]);
    const before = { a: "string", b: "string", c: { type: "string", required: true }, d: "string", e: "string" };
    const after = {
      a: "text",
      b: { type: "string", required: true },
      c: "string",
      d: { type: "string", default: "" },
      f: { type: "date", required: true },
    };
    assert.deepEqual(lines(tagged(before, after)), [
      "! article.e: removed",
      "article.a: retyped from string to text (all values convert, all convert back)",
      "! article.b: required changed",
      "! article.c: required changed",
      "article.d: default changed",
      "! article.f: added, as date, required and with no default",
    ]);
  });

  it("diffs any two versions directly, in either order", () => {
    const versions = tagged({ a: "string" }, { b: from("a"), x: "uuid" }, { c: from("b") }, { a: from("c") });
    assert.deepEqual(lines(versions, 1, 3), ["! article.c: renamed from a"]);
    assert.deepEqual(lines(versions, 3, 1), ["! article.a: renamed from c"]);
    assert.deepEqual(lines(versions, 1, 4), []);
  });

  it("refuses when nothing changed, whatever the order of columns or a leftover renamedFrom", () => {
    const nothing = { code: "nothing-changed" };
    assert.throws(() => tag(NO_VERSIONS, new Map()), nothing);
    assert.throws(() => tagged({ a: "string", b: "uuid" }, { b: "uuid", a: { type: "string" } }), nothing);
    assert.throws(() => tagged(FIRST, SECOND, SECOND), nothing);
    assert.throws(() => tagged(FIRST, SECOND, { ...SECOND, heading: "string" }), nothing);
  });

  it("swaps two names once, however long the marks stay", () => {
    const swapped = { a: from("b"), b: from("a") };
    const versions = tagged(
      { a: "string", b: "string" },
      swapped,
      { ...swapped, c: "uuid" },
      { ...swapped, d: "uuid" },
    );
    for (const version of [2, 3, 4]) {
      assert.equal(idOf(versions, version, "a"), idOf(versions, 1, "b"));
      assert.equal(idOf(versions, version, "b"), idOf(versions, 1, "a"));
    }
  });

  it("takes a reused name for a new column", () => {
    const reused = { heading: from("title"), title: "string" };
    const versions = tagged({ title: "string" }, reused, { ...reused, more: "uuid" });
    assert.deepEqual(lines(versions, 1, 2), [
      "! article.heading: renamed from title",
      "article.title: added, as string",
    ]);
    assert.deepEqual(lines(versions), ["article.more: added, as uuid"]);
    const returned = tagged({ a: "string", b: "uuid" }, { b: "uuid" }, { a: "string", b: "uuid" });
    assert.notEqual(idOf(returned, 3, "a"), idOf(returned, 1, "a"));
  });

  it("completes a swap with a mark that was left from before", () => {
    const versions = tagged({ b: "string" }, { a: from("b"), b: "string" }, { a: from("b"), b: from("a") });
    assert.deepEqual(lines(versions), ["! article.a: renamed from b", "! article.b: renamed from a"]);
  });

  it("keeps the columns of a blueprint that is removed and comes back", () => {
    const without = tag(tagged(FIRST), draftsOf({ other: { a: "uuid" } })).versions;
    assert.deepEqual(lines(without), ["! article: blueprint removed", "other: blueprint added"]);
    const back = tag(without, draftsOf({ article: SECOND })).versions;
    assert.equal(idOf(back, 3, "heading"), idOf(back, 1, "title"));
  });

  it("refuses a rename from nothing, a reserved name and a default that JSON would round", () => {
    assert.throws(() => tagged(FIRST, { heading: from("titel") }), { code: "bad-rename", message: /"titel".*title/ });
    assert.throws(() => tagged({ project_version: "integer" }), { code: "reserved-column" });
    assert.throws(() => tagged({ n: { type: "integer", default: 2n ** 60n } }), { code: "bad-default" });
  });

  it("retires any live version but the newest", () => {
    const versions = retire(tagged(FIRST, SECOND), 1);
    assert.deepEqual(
      versions.versions.filter(({ retired }) => !retired).map(({ version }) => version),
      [2],
    );
    assert.throws(() => retire(versions, 1), { code: "already-retired" });
    assert.throws(() => retire(versions, 2), { code: "newest-version" });
    assert.throws(() => retire(versions, 3), { code: "unknown-version" });
  });
});

describe("the versions file", () => {
  // Users have committed files like this one, so it is never written again.
  const golden = () => JSON.parse(readFileSync(require.resolve("./format-1.json"), "utf8"));
  const edited = (edit) => () => {
    const file = golden();
    edit(file);
    return readVersions(file);
  };

  it("reads format 1, and writes it", () => {
    const third = { ...SECOND, tags: { type: "text[]", required: true, validation: { maxItems: 5 } } };
    const versions = retire(tagged(FIRST, SECOND, third), 1);
    assert.deepEqual(readVersions(golden()), versions);
    assert.equal(JSON.stringify(versions), JSON.stringify(golden()));
  });

  it("does not mind the order of keys", () => {
    const reverse = (_, value) =>
      value?.constructor === Object ? Object.fromEntries(Object.entries(value).reverse()) : value;
    assert.deepEqual(readVersions(JSON.parse(JSON.stringify(golden(), reverse))), golden());
  });

  it("refuses a later format, and an edited or missing version", () => {
    assert.throws(
      edited((file) => (file.format = 2)),
      { code: "later-format", message: /Update/ },
    );
    assert.throws(
      edited((file) => (file.versions[1].blueprints[0].columns[0].type = "text")),
      {
        code: "edited-version",
        message: /Version 2/,
      },
    );
    assert.throws(
      edited((file) => file.versions.shift()),
      { code: "bad-versions", message: /must be 1/ },
    );
    const otherFirst = tagged({ other: "uuid" }).versions[0];
    assert.throws(
      edited((file) => (file.versions[0] = otherFirst)),
      { code: "edited-version", message: /Version 2/ },
    );
  });

  it("names the key that is wrong", () => {
    assert.throws(() => readVersions([]), /top level must be an object/);
    assert.throws(
      edited((file) => delete file.format),
      /format must be 1/,
    );
    assert.throws(
      edited((file) => (file.versions[0].retird = true)),
      /versions\[0\] has the unknown key "retird"/,
    );
    assert.throws(
      edited((file) => (file.versions[2].retired = true)),
      /newest/,
    );
    assert.throws(
      edited((file) => (file.versions[0].blueprints[0].columns = {})),
      /columns must be an array/,
    );
  });
});
