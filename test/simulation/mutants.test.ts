import assert from "node:assert/strict";
import { bundle } from "./bundle";
import { MUTANTS } from "./mutants";
import { play } from "./play";
import type { Scenario } from "./scenario";

const post = { user: 0, text: "x", score: 1, tags: [], members: [], shown: true, post: 0, unused: 0 };
const set = (fields = {}) => ({ do: "set", source: "posts", id: 0, post: { ...post, ...fields }, bare: false });
const remove = { do: "remove", source: "posts", id: 0, bare: false };
const settle = { do: "settle" };
const rename = { do: "edit user", user: 0, name: "M", org: 0 };

function scenarioOf(place: object, steps: object[], seed: number) {
  const each = (names: string[], value: string) => Object.fromEntries(names.map((name) => [name, value]));
  const plain = { source: "posts", database: "default", operation: "own", host: "none", by: "user", value: "text" };
  return {
    steps,
    places: [{ ...plain, where: "none", orderBy: "creation", order: "desc", limit: 1, ignore: "none", ...place }],
    homes: each(["posts", "notes", "mirror", "users", "orgs", "followers"], "default"),
    checks: each(["posts", "notes", "mirror"], "none"),
    keys: "push ids",
    cascade: false,
    populated: true,
    triggers: "separate",
    fanOut: {},
    guest: "database" in place ? place.database : "none",
    ordeal: "crashes",
    seed,
  } as Scenario;
}

/** For each rule: a place, a history, and the kind of harm that must show. Mere litter would prove too little. */
const TRIALS: Record<keyof typeof MUTANTS, [place: object, steps: object[], harm: RegExp]> = {
  "re-read": [{}, [set(), set({ text: "y" })], /^copy/],
  "re-check": [{}, [set(), settle, set({ text: "y" }), set()], /^copy/],
  "single-entries": [{}, [set(), set({ user: 1 }), set({ user: 2 })], /^copy: records that nothing accounts for/],
  marks: [{ operation: "set" }, [set(), set({ text: "y" })], /^copy/],
  "durable-fan-out": [{ value: "author" }, [set(), settle, rename, set({ user: 1 }), set()], /^copy/],
  "conditional-sweep": [{ operation: "count" }, [set(), settle, set({ user: 1 }), set()], /^(copy|index: the total)/],
  "host-trigger": [{ operation: "count", host: "user" }, [set(), settle, { ...rename, do: "set user" }], /^host/],
  "bare-host": [{ operation: "count", host: "user" }, [settle, set(), { do: "remove user", user: 0 }], /^host/],
  "later-read": [{ ignore: "update" }, [set(), remove, set({ text: "y" }), set({ text: "zed" })], /^copy/],
  doubts: [{ database: "handler" }, [set(), settle, set({ text: "y" })], /^copy/],
};

// The history is fixed and the seed is searched for, since a change to the engine gives each seed another course.
// Where the harm is rare, the search starts at a seed that is known to show it.
const MOST_SEEDS = 20_000;
const FIRST_SEED = { "durable-fan-out": 1171, "later-read": 74 };

describe("the engine ends wrong without the rule", () => {
  for (const [rule, [place, steps, harm]] of Object.entries(TRIALS)) {
    it(rule, async () => {
      const mutant = await bundle<{ play: typeof play }>("play.ts", MUTANTS[rule]);
      for (let seed = FIRST_SEED[rule] ?? 0; seed < MOST_SEEDS; seed++) {
        const scenario = scenarioOf(place, steps, seed);
        const message = await mutant.play(scenario).then(
          () => "",
          (error) => error.message,
        );
        if (harm.test(message)) return void (await play(scenario)); // With the rule, the same history ends right.
      }
      assert.fail(`No harm in ${MOST_SEEDS} seeds.`);
    });
  }

  it("(a patch whose text is gone fails loudly)", async () => {
    await assert.rejects(bundle("play.ts", [["engine/engine.ts", "no such text", ""]]), /has this text 0 times/);
  });
});
