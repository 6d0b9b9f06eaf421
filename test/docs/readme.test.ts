import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { sandbox } from "../../functions/src/testing";
import { folder } from "../cli/folder";
import { runBlock, sectionsOf } from "./code-blocks";

const ROOT = join(__dirname, "../..");
const blockOf = (language) =>
  sectionsOf("README.md")
    .flatMap(({ blocks }) => blocks)
    .find((block) => block.language === language).code;

describe("the README", () => {
  it("shows a config that works", async () => {
    const app = sandbox(runBlock(blockOf("ts")).default, { chaos: true });
    await app.set("/users/ann", { name: "Ann" });
    await app.set("/tweets/t1", { handle: "ann", tweet: "hi" });
    await app.settle();
    assert.deepEqual(await app.get("/cards/t1"), { text: "hi", by: "Ann" });
    assert.deepEqual(Object.values(await app.get("/userTweets/ann")), [{ tweet: "hi" }]);
    assert.equal(await app.get("/users/ann/tweetCount"), 1);
  });

  it("shows the picture that the command draws of the example", async () => {
    const app = folder({ "denormalize.config.ts": readFileSync(join(ROOT, "denormalize.config.ts")) });
    app.link();
    const { stdout, stderr } = await app.run(["graph", "--mermaid"]);
    assert.equal(stdout, blockOf("mermaid"), stderr);
  });

  it("lists every page, and no page links to a file that is missing", () => {
    const pages = readdirSync(join(ROOT, "docs")).map((name) => `docs/${name}`);
    const linksIn = (page) =>
      [...readFileSync(join(ROOT, page), "utf8").matchAll(/\]\((?!\w+:)([^)#]+)[^)]*\)/g)].map(([, link]) =>
        join(dirname(page), link),
      );
    assert.deepEqual(
      pages.filter((page) => !linksIn("README.md").includes(page)),
      [],
    );
    assert.deepEqual(
      ["README.md", ...pages].flatMap(linksIn).filter((link) => !existsSync(join(ROOT, link))),
      [],
    );
  });
});
