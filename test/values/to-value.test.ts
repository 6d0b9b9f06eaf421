import assert from "node:assert/strict";
import { FieldValue, Firestore, GeoPoint, Timestamp } from "firebase-admin/firestore";
import { toValue } from "../../functions/src/values/to-value";
import { Instant, isMap, Point, Reference, Vector } from "../../functions/src/values/value";

describe("toValue", () => {
  it("knows Firestore's classes at the top, in a map and in an array", () => {
    const pairs = [
      [new Timestamp(5, 123_456_000), new Instant(5, 123_456_000)],
      [new GeoPoint(1, 2), new Point(1, 2)],
      [
        new Firestore({ projectId: "demo-x" }).doc("a/b"),
        new Reference("projects/demo-x/databases/(default)/documents/a/b"),
      ],
      [FieldValue.vector([1, 2]), new Vector([1, 2])],
      [Buffer.from("hi"), Buffer.from("hi")],
    ];
    for (const [native, value] of pairs) {
      assert.deepEqual(toValue(native), value);
      assert.deepEqual(toValue({ map: { native }, array: [native] }), { map: { native: value }, array: [value] });
    }
  });

  it("takes look-alikes of those classes for plain maps", () => {
    const maps = [
      { seconds: 1, nanoseconds: 2 },
      { _seconds: 1, _nanoseconds: 2 },
      { latitude: 1, longitude: 2 },
    ];
    for (const map of [...maps, { __type__: "__vector__", value: [1] }, { type: "Buffer", data: [1] }]) {
      assert.ok(isMap(toValue(map)));
      assert.deepEqual(toValue(map), map);
    }
  });

  it("leaves undefined out of a map, and makes it and holes null in an array", () => {
    assert.deepEqual(toValue({ a: undefined, b: Object.assign([undefined], { 2: 1 }) }), { b: [null, null, 1] });
    assert.equal(toValue(undefined), undefined);
  });

  it("keeps a bigint only outside the safe integers", () => {
    assert.deepEqual(toValue([2n ** 53n - 1n, 2n ** 53n, -(2n ** 53n)]), [2 ** 53 - 1, 2n ** 53n, -(2n ** 53n)]);
  });

  it("turns a Date into an Instant, before the epoch too", () => {
    assert.deepEqual(toValue(new Date(-1)), new Instant(-1, 999_000_000));
    assert.equal(toValue(new Date(-1)).millis, -1);
  });

  it("keeps __proto__ as a key", () => {
    assert.deepEqual(Object.entries(toValue(JSON.parse('{"__proto__":{"a":1}}'))), [["__proto__", { a: 1 }]]);
  });

  it("names the field of what no store can hold", () => {
    for (const bad of [() => 1, Symbol(), new Map(), new Date(NaN), FieldValue.serverTimestamp()]) {
      assert.throws(() => toValue({ a: [0, { bad }] }), { code: "unfit-value", field: ["a", "1", "bad"] });
    }
    const loop = {};
    loop.self = loop;
    assert.throws(() => toValue(loop), /contains itself/);
  });
});
