import assert from "node:assert/strict";
import fc from "fast-check";
import { checkItem } from "../../functions/src/blueprint/check-item";
import { BASE_TYPES, COLUMN_TYPES } from "../../functions/src/blueprint/column";
import { convert } from "../../functions/src/blueprint/convert";
import { contentsOf, showItem } from "../../functions/src/versions/convert-item";
import { reachOf, retype } from "../../functions/src/versions/retype";
import { mergeItem, readItem } from "../../functions/src/versions/stored-item";
import { columnsOf } from "../../functions/src/versions/versions";
import { FIRST, from, SECOND, tagged } from "./history";

const convertItem = (from, to, item) => showItem(contentsOf(from, item), to);
const UUID = "0b9d3a52-6f0e-4c55-9d0a-3f1e2a7b8c90";
const POINT = { type: "Point", coordinates: [4.9, 52.4] };
const RING = [
  [0, 0],
  [1, 0],
  [1, 1],
  [0, 0],
];
const LOST = undefined;

function itemsOf(versions) {
  const kind = { versions, blueprint: "article" };
  const columns = (version) => columnsOf(versions, "article", version);
  return {
    kind,
    columns,
    put: (version, input, previous?) => mergeItem(kind, version, input, previous).stored,
    get: (version, stored) => showItem(readItem(kind, stored).contents, columns(version)).item,
  };
}

describe("converting between types", () => {
  const table = [
    ["integer", "string", 42, "42"],
    ["integer", "string", 2n ** 60n, "1152921504606846976"],
    ["integer", "float", 2n ** 60n + 1n, LOST],
    ["integer", "boolean", 0, false],
    ["integer", "boolean", 2, LOST],
    ["integer", "datetime", 1389930612, LOST],
    ["float", "integer", 3, 3],
    ["float", "integer", 1.5, LOST],
    ["float", "integer", 1e300, LOST],
    ["boolean", "float", true, 1],
    ["string", "integer", "-12", -12],
    ["string", "integer", "100.00", 100],
    ["string", "integer", "9007199254740993", 9007199254740993n],
    ...["007", "", " 1", "1e3", "0x10", "1,000", "1.5", "9223372036854775808"].map((text) => [
      "string",
      "integer",
      text,
      LOST,
    ]),
    ["text", "float", "1.50", 1.5],
    ...["0.1000000000000000001", "NaN", "Infinity", "", "1,5"].map((text) => ["string", "float", text, LOST]),
    ["string", "boolean", "false", false],
    ["string", "boolean", "no", LOST],
    ["string", "uuid", UUID.toUpperCase(), UUID],
    ["string", "uuid", "x", LOST],
    ["string", "datetime", "2014-01-17 03:50:12", "2014-01-17T03:50:12.000Z"],
    ...["01/02/2014", "20140117", "2014-01-17T03:50:12.0001Z"].map((text) => ["string", "datetime", text, LOST]),
    ["string", "date", "2014-01-17", "2014-01-17"],
    ["string", "date", "2014-01-17T22:00-02:00", LOST],
    ["date", "datetime", "2014-01-17", "2014-01-17T00:00:00.000Z"],
    ["datetime", "date", "2014-01-17T00:00:00.000Z", "2014-01-17"],
    ["datetime", "date", "2014-01-17T03:50:12.000Z", LOST],
    ["json", "integer", 3, 3],
    ["json", "string", { a: 1 }, LOST],
    ["json", "point", POINT, POINT],
    ["json", "point", { ...POINT, name: "home" }, LOST],
    ["json", "float[]", [1, 2.5], [1, 2.5]],
    ["point", "linestring", POINT, LOST],
    ["string", "integer[]", "7", [7]],
    ["string[]", "integer[]", ["1", "x"], LOST],
    ["string[]", "string", ["a"], "a"],
    ["string[]", "string", ["a", "b"], LOST],
    ["string[]", "string", [], null],
  ];
  it("gives the same value, or none", () => {
    for (const [a, b, value, expected] of table)
      assert.deepEqual(retype(a, b, value), expected, `${a} ${value} to ${b}`);
  });
});

describe("stored items", () => {
  it("loses no value when two names swap, and shows a version none of a later one's changes", () => {
    const swapped = { first: from("last"), last: from("first") };
    const third = { first: "string", family: from("last"), age: { type: "integer", default: 0 } };
    const { put, get } = itemsOf(tagged({ first: "string", last: "string" }, swapped, third));
    const stored = put(1, { first: "F", last: "L" });
    assert.deepEqual(get(1, stored), { first: "F", last: "L" });
    assert.deepEqual(get(2, stored), { first: "L", last: "F" });
    assert.deepEqual(get(3, stored), { first: "L", family: "F", age: 0 });
  });

  it("accepts 0, false and an empty text in required columns, and refuses 1.5 as an integer by name", () => {
    const required = (type) => ({ type, required: true });
    const blueprint = { n: required("integer"), b: required("boolean"), s: required("string") };
    const { kind, put, get } = itemsOf(tagged(blueprint, { ...blueprint, n: { type: "float", default: 9 } }));
    assert.deepEqual(get(2, put(1, { n: 0, b: false, s: "" })), { n: 0, b: false, s: "" });
    const { stored, issues } = mergeItem(kind, 1, { n: 1.5, b: false });
    assert.deepEqual([stored, issues.map(({ field }) => field)], [undefined, ["n", "s"]]);
  });

  it("keeps what a writer's version cannot see, of earlier and of later versions", () => {
    const { put, get } = itemsOf(
      tagged({ a: "string", old: "json" }, { a: "string" }, { a: "string", big: "integer" }),
    );
    let stored = put(1, { a: "1", old: { "x.y": [] } });
    stored = put(3, { a: "3", big: 2n ** 60n }, stored);
    stored = JSON.parse(JSON.stringify(put(2, { a: "2" }, stored)));
    assert.deepEqual(get(1, stored), { a: "2", old: { "x.y": [] } });
    assert.deepEqual(get(3, stored), { a: "2", big: 2n ** 60n });
    assert.deepEqual(get(3, put(3, { a: "3" }, stored)), { a: "3", big: null });
  });

  it("keeps a value that the writer saw as null, until it writes another", () => {
    const { put, get, columns } = itemsOf(tagged(FIRST, SECOND));
    const fine = { heading: "H", rating: 4.5, status: "live" };
    assert.deepEqual(
      convertItem(columns(2), columns(1), fine).warnings.map(({ column }) => column),
      ["rating"],
    );
    const edited = put(1, { ...get(1, put(2, fine)), title: "T" }, put(2, fine));
    assert.deepEqual(get(1, edited), { title: "T", rating: null, tags: null });
    assert.deepEqual(get(2, edited), { heading: "T", rating: 4.5, tags: null, status: "live" });
    assert.equal(get(2, put(1, { rating: 3 }, edited)).rating, 3);
    assert.equal(get(2, { ...edited, rating: 2 }).rating, 2, "an edit made straight in the database");
  });

  it("shows null, and not the default, for a value that does not convert", () => {
    const { put, get } = itemsOf(tagged({ n: "string" }, { n: { type: "integer", default: 7 } }));
    const stored = put(1, { n: "many" });
    assert.deepEqual(get(2, stored), { n: null });
    assert.deepEqual(get(1, put(2, { n: null }, stored)), { n: "many" });
    assert.deepEqual(get(1, put(2, { n: 7 }, stored)), { n: "7" });
  });

  it("never takes _kept from a writer, or writes over an item that it cannot read", () => {
    const { kind, put } = itemsOf(tagged(FIRST));
    assert.deepEqual(mergeItem(kind, 1, { project_version: 1, _kept: {}, x: 1 }), {
      stored: { project_version: 1 },
      issues: [],
      unknown: ["_kept", "x"],
    });
    assert.throws(() => put(1, {}, { project_version: 2 }), { code: "unknown-version" });
    assert.equal(readItem(kind, { _kept: { v1c1: "x" } }).issues[0].field, "_kept");
  });
});

describe("there and back", () => {
  const moment = fc.integer({ min: 0, max: 4e12 });
  const VALUES = {
    uuid: fc.uuid(),
    string: fc.oneof(fc.string(), fc.constantFrom("0", "12", "1.50", "true", "2014-01-17", UUID)),
    text: fc.string({ unit: "grapheme" }),
    integer: fc.oneof(fc.nat(2), fc.maxSafeInteger(), fc.bigInt(2n ** 53n, 2n ** 63n - 1n)),
    float: fc.oneof(fc.nat(2), fc.double({ noNaN: true, noDefaultInfinity: true })),
    boolean: fc.boolean(),
    date: moment,
    datetime: fc.oneof(moment, fc.constant("2014-01-17")),
    json: fc.jsonValue({ maxDepth: 2 }).filter((value) => value !== null),
    point: fc.constant(POINT),
    linestring: fc.constant({ type: "LineString", coordinates: RING }),
    polygon: fc.constant({ type: "Polygon", coordinates: [RING] }),
  };
  const valueOf = (type) =>
    (type.endsWith("[]") ? fc.array(VALUES[type.slice(0, -2)], { maxLength: 2 }) : VALUES[type]).map((value) =>
      convert(type, value),
    );
  const type = fc.oneof(fc.constantFrom(...BASE_TYPES.slice(0, 9)), fc.constantFrom(...COLUMN_TYPES));
  const NAMES = ["a", "b", "c", "d", "e"];

  /** Five columns that change names, types and presence. `slots` says which is which, apart from the code under test. */
  const history = fc
    .tuple(
      fc.array(type, { minLength: 5, maxLength: 5 }),
      fc.array(
        fc.tuple(
          fc.shuffledSubarray(NAMES, { minLength: 5 }),
          fc.array(fc.oneof({ weight: 4, arbitrary: fc.constant("keep") }, fc.constant("drop"), type), {
            minLength: 5,
            maxLength: 5,
          }),
        ),
        { minLength: 2, maxLength: 4 },
      ),
    )
    .map(([types, steps]) => {
      let previous = [];
      const shapes = steps.map(([names, fates], at) => {
        previous = fates.map((fate, slot) => {
          const was = previous[slot];
          if (fate === "drop") return undefined;
          const type = fate === "keep" ? (was?.type ?? types[slot]) : fate;
          // Each version has names of its own, or reuses those of the one before the last, so no mark repeats.
          return { key: was?.key ?? `${at}.${slot}`, name: names[slot] + (at % 2), type, renamedFrom: was?.name };
        });
        return previous.filter(Boolean);
      });
      const blueprints = shapes.map((shape, at) => ({
        ...Object.fromEntries(shape.map(({ name, type, renamedFrom }) => [name, { type, renamedFrom }])),
        [`only${at}`]: "uuid",
      }));
      return { shapes, ...itemsOf(tagged(...blueprints)) };
    });
  const itemOf = (shape) =>
    fc.record(Object.fromEntries(shape.map(({ name, type }) => [name, valueOf(type)])), { noNullPrototype: true });
  const trip = history.chain((made) => {
    const version = fc.integer({ min: 1, max: made.shapes.length });
    return fc.tuple(version, version).chain(([a, b]) =>
      fc.record({
        made: fc.constant(made),
        a: fc.constant(a),
        b: fc.constant(b),
        item: itemOf(made.shapes[a - 1]),
        other: itemOf(made.shapes[b - 1]),
      }),
    );
  });
  const check = (...parts) => fc.assert(fc.property(...parts), { seed: 7, numRuns: 500 });

  it("keeps every column that both versions share with the same type", () => {
    let shared = 0;
    check(trip, ({ made: { shapes, columns }, a, b, item }) => {
      const there = convertItem(columns(a), columns(b), item).item;
      const back = convertItem(columns(b), columns(a), there).item;
      for (const { key, name, type } of shapes[a - 1]) {
        const twin = shapes[b - 1].find((column) => column.key === key);
        if (!twin) assert.equal(back[name], null);
        if (twin?.type !== type) continue;
        assert.deepEqual([there[twin.name], back[name]], [item[name], item[name]]);
        if (a !== b) shared++;
      }
    });
    assert.ok(shared > 300, `only ${shared} columns were shared`);
  });

  it("loses nothing when any version reads an item and writes it back", () => {
    check(trip, ({ made: { shapes, put, get }, a, b, item }) => {
      const stored = put(a, item);
      const again = put(b, get(b, stored), stored);
      for (let version = 1; version <= shapes.length; version++)
        assert.deepEqual(get(version, again), get(version, stored));
    });
  });

  it("shows a writer what it wrote, and keeps the columns that it lacks", () => {
    check(trip, ({ made: { shapes, columns, put, get }, a, b, item, other }) => {
      const stored = put(b, other, put(a, item));
      assert.deepEqual(checkItem(columns(b), get(b, stored)).item, other);
      for (const { key, name } of shapes[a - 1]) {
        if (!shapes[b - 1].some((column) => column.key === key)) assert.deepEqual(get(a, stored)[name], item[name]);
      }
    });
  });

  it("gives a value of the new type or none, as far as the table says", () => {
    for (const a of COLUMN_TYPES) {
      for (const value of fc.sample(valueOf(a), { seed: 7, numRuns: 40 })) {
        for (const b of COLUMN_TYPES) {
          const [result, reach] = [retype(a, b, value), reachOf(a, b)];
          if (result === undefined) assert.notEqual(reach, "all", `${a} to ${b}`);
          if (result === undefined || result === null || value.length === 0) continue;
          assert.notEqual(reach, "none", `${a} to ${b}`);
          assert.deepEqual(convert(b, result), result);
          // A text may be spelt anew; any other value comes back as it was.
          if (!/string|text|json/.test(a) && reachOf(b, a) !== "none") assert.deepEqual(retype(b, a, result), value);
        }
      }
    }
  });
});
