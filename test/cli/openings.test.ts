import assert from "node:assert/strict";
import { join } from "node:path";
import { JsonFile } from "../../functions/src/cli/files/json-file";
import { firestoreOpenings } from "../../functions/src/cli/rules/firestore-openings";
import { realtimeOpenings } from "../../functions/src/cli/rules/realtime-rules";
import { folder } from "./folder";

describe("the rules that open the index in Realtime Database", () => {
  const closed = { ".read": false, ".write": "false" };
  for (const [name, rules, index, found] of [
    ["none that are closed or elsewhere", { ...closed, posts: { ".read": true } }, "_denormalize", []],
    [
      "one at the root, whatever lies below",
      { ".write": "auth != null", _denormalize: closed },
      "_denormalize",
      ['".write" at /'],
    ],
    ["a wildcard", { $any: { $id: { ".read": true } } }, "_denormalize", ['".read" at /$any/$id']],
    ["no wildcard that a named key overrides", { $any: { ".read": true }, _denormalize: closed }, "_denormalize", []],
    [
      "one on the way to a deep index",
      { app: { ".read": true, other: { ".write": true } } },
      "app/index",
      ['".read" at /app'],
    ],
    [
      "one inside the index",
      { _denormalize: { v1: { ".read": true } } },
      "_denormalize",
      ['".read" at /_denormalize/v1'],
    ],
  ] as const) {
    it(`are ${name}`, () => {
      const file = JsonFile.read(join(folder({ "rules.json": { rules } }).dir, "rules.json"));
      assert.deepEqual(
        realtimeOpenings(file, index).map((text) => text.split(" opens")[0]),
        found,
      );
    });
  }
});

describe("the rules that open the index in Firestore", () => {
  for (const [name, body, found] of [
    ["none that say false", "match /{document=**} { allow read, write: if false; }", []],
    [
      "none on other collections",
      "match /posts/{rest=**} { allow read; } match /{path=**}/posts/{id} { allow read; }",
      [],
    ],
    ["none on documents of another depth", "match /{collection}/{id} { allow read; }", []],
    ["none in comments", "// match /{d=**} { allow read; }\n/* match /{d=**} { allow read; } */", []],
    [
      "a recursive wildcard",
      "match /{d=**} {\n allow read,\n write: if false || true; }",
      ['line 4: "allow read, write" at /{d=**}'],
    ],
    [
      "nested wildcards",
      "match /{a}/{b} { match /{c}/{d} { allow get } }",
      ['line 3: "allow get" at /{a}/{b}/{c}/{d}'],
    ],
    [
      "one after a function and a string with a brace",
      "function ok() { return a == '}//'; }\nmatch /_denormalize/{d=**} { allow list: if ok(); }",
      ['line 4: "allow list" at /_denormalize/{d=**}'],
    ],
  ] as const) {
    it(`are ${name}`, () => {
      const text = `service cloud.firestore {\nmatch /databases/{database}/documents {\n${body}\n}}`;
      assert.deepEqual(
        firestoreOpenings(text, "_denormalize", "(default)").map((one) => one.split(" opens")[0]),
        found,
      );
    });
  }
});
