import assert from "node:assert/strict";
import { build } from "esbuild";
import { deployOptions } from "../../functions/src/cli/deploy-options";
import { folder } from "./folder";

describe("the deployed bundle", () => {
  it("leaves out classic-level, though it is installed", async () => {
    const app = folder({
      "package.json": '{ "main": "lib/index.js" }',
      "index.js": `module.exports = require(${JSON.stringify(require.resolve("../../functions/src/leveldb"))});`,
    });
    const { metafile } = await build({ ...deployOptions(app.dir), write: false, metafile: true });
    const inputs = Object.keys(metafile.inputs).join("\n");
    assert.match(inputs, /stores.leveldb.level\.ts/);
    assert.doesNotMatch(inputs, /classic-level/);
  });
});
