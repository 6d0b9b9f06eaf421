const point = (...coordinates) => ({ type: "Point", coordinates });
const line = {
  type: "LineString",
  coordinates: [
    [0.1, 1e-15],
    [-179.99999999999997, 2 / 3],
  ],
};
const square = (size) => [
  [0, 0],
  [size, 0],
  [size, size],
  [0, size],
  [0, 0],
];
const polygon = {
  type: "Polygon",
  coordinates: [
    square(10),
    [
      [1, 1],
      [1, 2],
      [2, 2],
      [1, 1],
    ],
  ],
};

/** Two values of each column type, in the form that `convert` gives. */
const SAMPLES = {
  uuid: ["66276124-ebcd-45e1-8013-825346daa283", "00000000-0000-0000-0000-000000000000"],
  string: [`Zoë 中 😀 '";--\\ {a,b}`, "NULL"],
  text: ["Two lines\nof text", ""],
  integer: [-Number.MAX_SAFE_INTEGER, 0],
  float: [0.1 + 0.2, -1.7976931348623157e308],
  boolean: [false, true],
  date: ["2014-01-17", "0001-01-01"],
  datetime: ["1890-01-17T03:50:12.345Z", "9999-12-31T23:59:59.999Z"],
  json: [{ a: [1, null, { b: "c" }], "": 5e-324 }, [[1], [2]]],
  point: [point(4.895168, 52.370216), point(-180, 1 / 3)],
  linestring: [line, line],
  polygon: [polygon, { type: "Polygon", coordinates: [square(1)] }],
};

const each = (make) => Object.fromEntries(Object.entries(SAMPLES).flatMap(([type, values]) => make(type, values)));

/** A column of each of the 24 types. */
export const everyType = each((type) => [
  [type, type],
  [`${type}s`, `${type}[]`],
]);

/** Items for `everyType`: two full ones, one of empty arrays, and one with nothing. */
export const everyValue = [
  each((type, values) => [
    [type, values[0]],
    [`${type}s`, values],
  ]),
  each((type, values) => [
    [type, values[1]],
    [`${type}s`, [values[1]]],
  ]),
  each((type) => [[`${type}s`, []]]),
  {},
];
