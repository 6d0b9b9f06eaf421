import assert from "node:assert/strict";
import { takeTurns } from "./compare";
import { differences } from "./end-state";
import { parseOptions } from "./options";
import { report } from "./report";
import { history, MOST_LATE, STEPS } from "./rows/history";
import { exitCode, median, verdict } from "./verdict";

const cost = { calls: 1, reads: 2, writes: 3, deletes: 1, bytes: 5000, cpu: 0.5, standInCpu: 0.25 };
const sample = (time, wrong = []) => ({ figures: { time, wrong: wrong.length }, cost, wrong });
const row = {
  name: "work",
  baselines: { firestore: ["script"] },
  figures: { time: { label: "Work", unit: "s", target: { atMost: 2 } } },
};
const sides = (fireplaces, script) => new Map(Object.entries({ fireplaces, script }));
const result = (ours, theirs) => ({
  row,
  kind: "firestore",
  samples: sides(...[ours, theirs].map((times) => times.map((time) => sample(time)))),
});

describe("the benchmark", () => {
  it("takes the median by number, of odd and even counts", () => {
    assert.equal(median([100, 9, 20]), 20);
    assert.equal(median([100, 9, 20, 10]), 15);
  });

  it("judges the ratio of the medians, with the bound itself allowed", () => {
    assert.equal(verdict({ atMost: 2 }, [2, 2, 50], [1, 1, 1]), "met");
    assert.equal(verdict({ atMost: 2 }, [1, 2.01, 3], [1, 1, 9]), "MISSED");
    assert.equal(verdict({ atLeast: 0.7 }, [7], [10]), "met");
    assert.equal(verdict({ atLeast: 0.7 }, [6.9], [10]), "MISSED");
    assert.equal(verdict(undefined, [99], [1]), "reported");
  });

  it("misses on one wrong copy in one run, and on a run without a figure", () => {
    assert.equal(verdict({ none: true }, [0, 0, 0], [5, 5, 5]), "met");
    assert.equal(verdict({ none: true }, [0, 1, 0], [5, 5, 5]), "MISSED");
    assert.equal(verdict({ atMost: 2 }, [1, 1, NaN], [1, 1, 1]), "MISSED");
  });

  it("exits 1 on a miss under --check, and on a failed row always", () => {
    const [met, missed] = [result([2], [1]), result([3], [1])];
    assert.equal(exitCode([met], 0, true), 0);
    assert.equal(exitCode([met, missed], 0, true), 1);
    assert.equal(exitCode([missed], 0, false), 0);
    assert.equal(exitCode([met], 1, false), 1);
  });

  it("finds records that are missing, different or unexpected", () => {
    const expected = { same: { a: 1 }, missing: { a: 1 }, other: { a: 1 }, gone: null, kept: null };
    const found = { same: { a: 1 }, other: { a: "1" }, kept: { a: 1 }, extra: { a: 1 } };
    const paths = differences(Object.entries(expected), Object.entries(found)).map(({ path }) => path);
    assert.deepEqual(paths, ["missing", "other", "kept", "extra"]);
  });

  it("alternates the side that goes first", async () => {
    const order = [];
    const noting = (side) => async (run) => (order.push(`${side}${run}`), sample(1));
    await takeTurns(row, sides(noting("a"), noting("b")), 3);
    assert.deepEqual(order, ["a1", "b1", "b2", "a2", "a3", "b3"]);
  });

  it("refuses a wrong end state, but counts that of a baseline which may drift", async () => {
    const right = async () => sample(1);
    const wrong = async () => sample(1, [{ path: "cards/p1" }]);
    const drifting = { ...row, baselinesDrift: true };
    await assert.rejects(takeTurns(row, sides(right, wrong), 1), /script left a wrong end state.*cards\/p1/);
    await assert.rejects(takeTurns(drifting, sides(wrong, right), 1), /fireplaces left a wrong end state/);
    assert.equal((await takeTurns(drifting, sides(right, wrong), 1)).get("script")[0].wrong.length, 1);
  });

  it("reports the median, the spread, the ratio and the costs", () => {
    const text = report([result([3, 9, 4], [1, 1.5, 2])]).replace(/ +/g, " ");
    assert.ok(
      text.includes("| Work | Firestore | script | 4 s (3 to 9) | 1.5 s (1 to 2) | 2.67 | At most 2 | MISSED |"),
    );
    assert.ok(text.includes("| work | Firestore | script | 3 | 1 | 2 | 4 | 5,000 | 0.5 | 0.25 | 0 |"));
  });

  it("says when a run is partial, and refuses bad usage", () => {
    const rows = [row, { ...row, name: "other-one" }, { ...row, name: "other-two" }];
    const parse = (line) => parseOptions(line.split(" "), rows);
    assert.deepEqual(parse("--check").caveats, []);
    assert.deepEqual(parse("other --scale 0.1").caveats, ["only other-one, other-two", "the work is scaled by 0.1"]);
    assert.throws(() => parse("--check --scale 0.1"), /takes no --scale/);
    assert.throws(() => parse("--check --profile out"), /or --profile/);
    assert.throws(() => parse("play"), /no row "play"/);
    assert.throws(() => parse("--runs 0"), /--runs/);
    assert.throws(() => parse("--scale some"), /--scale/);
    assert.throws(() => parse("--database realtime"), /no baseline on realtime/);
  });

  it("leaves an extra row out of --check, unless it is named", () => {
    const rows = [row, { ...row, name: "more", extra: true }];
    const names = (...args) => parseOptions(args, rows).cases.map((one) => one.row.name);
    assert.deepEqual(names(), ["work", "more"]);
    assert.deepEqual(names("--check"), ["work"]);
    assert.deepEqual(names("more", "--check"), ["more"]);
  });

  it("makes seeded histories that lose no event, and end as their writes say", () => {
    const all = Array.from({ length: 200 }, (_, seed) => history("h", seed, { orderly: false }));
    assert.deepEqual(all[7], history("h", 7, { orderly: false }));
    for (const { user, steps, after } of all) {
      const records = new Map([user, ...steps.map(({ write }) => write)]);
      const likeCount = [...records].filter(([path, value]) => path.startsWith("likes/") && value).length;
      assert.deepEqual(Object.fromEntries(after), {
        "profiles/h": records.get("users/h"),
        "videos/h": { title: "Cats", likeCount },
      });
      for (const [at, { rounds }] of steps.entries()) {
        assert.ok(rounds.length > 0 && rounds.every((round) => round >= at && round < STEPS + MOST_LATE));
      }
    }
    assert.ok(all.some(({ steps }) => steps[0].rounds.length > 1));
    assert.ok(all.some(({ steps }) => steps[0].rounds[0] > steps[1].rounds[0]));
  });
});
