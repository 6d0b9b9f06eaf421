import assert from "node:assert/strict";
import fc from "fast-check";
import { pack } from "../../../functions/src/engine/io/packing";

describe("pack", () => {
  const copy = (size) => ({ type: "copy", target: { path: "a/b" }, value: { text: "é".repeat(size) } });
  const item = fc.record({
    record: fc.nat(20).map(String),
    operations: fc.array(fc.nat(900).map(copy), { maxLength: 4 }),
  });

  it("keeps the order, the limits, and each record to one change a request", () => {
    const limits = { writes: 6, bytes: 5000 };
    const property = fc.property(fc.array(item, { maxLength: 30, size: "max" }), (items) => {
      const requests = pack(items, limits);
      assert.deepEqual(requests.flat(), items);
      for (const request of requests.filter(({ length }) => length > 1)) {
        const operations = request.flatMap((one) => one.operations);
        assert.ok(operations.length <= limits.writes && Buffer.byteLength(JSON.stringify(operations)) <= limits.bytes);
        assert.equal(new Set(request.map(({ record }) => record)).size, request.length);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });

  it("fills each request", () => {
    const requests = pack(Array(7).fill({ operations: [copy(1)] }), { writes: 3, bytes: 1e6 });
    assert.deepEqual(
      requests.map(({ length }) => length),
      [3, 3, 1],
    );
  });
});
