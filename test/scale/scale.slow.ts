import assert from "node:assert/strict";
import { likes } from "./likes";
import { rename } from "./rename";

for (const kind of ["realtime", "firestore"] as const) {
  describe(`a small run of npm run scale, on ${kind}`, function () {
    this.timeout(180_000);

    it("renames the author of 1,100 posts though workers are killed", async () => {
      assert.deepEqual((await rename(kind, 1100, 1)).misses, []);
    });

    it("counts 100 likes that come at once, a fifth of them twice", async () => {
      assert.deepEqual((await likes(kind, 100)).misses, []);
    });
  });
}
