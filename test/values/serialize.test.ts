import assert from "node:assert/strict";
import { hash } from "node:crypto";
import fc from "fast-check";
import { deserialize, digest, serialize } from "../../functions/src/values/serialize";
import { Instant, Point, Reference, Vector } from "../../functions/src/values/value";

const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(null, true, "", "\ud800", "time", 2n ** 63n, Buffer.from([0, 255]), new Reference("projects/p")),
    fc.double(),
    fc.double().chain((n) => fc.constantFrom(new Point(n, 1), new Vector([n]), new Instant(-1, 5))),
    fc.array(tie("value"), { maxLength: 3 }),
    fc
      .array(fc.tuple(fc.constantFrom("$", "$$", "a", "1", "", "__proto__"), tie("value")), { maxLength: 3 })
      .map(Object.fromEntries),
  ),
}));

describe("serialize", () => {
  it("gives JSON from which every value comes back", () => {
    const comesBack = (input) => assert.deepEqual(deserialize(serialize(input)), input);
    fc.assert(fc.property(value, comesBack), { seed: 3, numRuns: 3000 });
  });

  it("keeps the text that existing indexes hold, whatever the order of keys", () => {
    const text = '{"$$":["time",1,2],"10":-1.5,"2":{"$":["number","-0"]},"a":{"$":["time",1,2]}}';
    assert.equal(serialize({ a: new Instant(1, 2), 2: -0, 10: -1.5, $: ["time", 1, 2] }), text);
    assert.equal(serialize({ $: ["time", 1, 2], 10: -1.5, 2: -0, a: new Instant(1, 2) }), text);
    assert.equal(digest("abc"), "ungWv48Bz-pBQUDe");
  });

  it("has a digest that tells halves of surrogate pairs apart, and keeps that of a whole pair", () => {
    const texts = ["\ud800", "\ud801", "\udc00", "\ufffd", "\udc00\ud800", "\ud800\udc00"];
    assert.equal(new Set(texts.map(digest)).size, texts.length);
    assert.equal(digest("😀"), hash("sha256", "😀", "base64url").slice(0, 16));
  });

  it("tells a class from its look-alikes", () => {
    const values = [new Point(1, 2), { latitude: 1, longitude: 2 }, { $: ["point", 1, 2] }, new Vector([1, 2]), [1, 2]];
    assert.equal(new Set(values.map(serialize)).size, values.length);
  });
});
