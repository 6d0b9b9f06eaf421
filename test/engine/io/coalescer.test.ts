import assert from "node:assert/strict";
import { setImmediate as turn } from "node:timers/promises";
import { Coalescer } from "../../../functions/src/engine/io/coalescer";

function setUp() {
  const clock = { now: 0 };
  const coalescer = new Coalescer(() => clock.now);
  const runs = [];
  const work = (inputs) => new Promise((resolve, reject) => runs.push({ inputs, resolve, reject }));
  return {
    clock,
    runs,
    call: (input, key = "key") => coalescer.run(key, input, work),
    seen: () => runs.map(({ inputs }) => inputs),
  };
}

describe("Coalescer", () => {
  it("gives the calls that come during a run one later run, and holds up no other key", async () => {
    const { runs, call, seen } = setUp();
    const results = [call(1), call(2), call(3), call(4, "other")];
    assert.deepEqual(seen(), [[1], [4]]);
    runs[0].resolve("first");
    runs[1].resolve("other");
    await turn();
    results.push(call(5));
    runs[2].resolve("second");
    await turn();
    runs[3].resolve("third");
    assert.deepEqual(await Promise.all(results), ["first", "second", "second", "other", "third"]);
    assert.deepEqual(seen(), [[1], [4], [2, 3], [5]]);
  });

  it("goes on after a run that fails", async () => {
    const { runs, call } = setUp();
    const [first, second] = [call(1), call(2)];
    runs[0].reject(new Error("down"));
    await assert.rejects(first, /down/);
    await turn();
    runs[1].resolve("up");
    assert.equal(await second, "up");
  });

  it("queues nothing behind a run that seems hung", () => {
    const { clock, call, seen } = setUp();
    void call(1);
    clock.now += 11_000_000;
    void call(2);
    assert.deepEqual(seen(), [[1], [2]]);
  });
});
