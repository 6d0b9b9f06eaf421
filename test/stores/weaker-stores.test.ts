import assert from "node:assert/strict";
import { playWeaker, TRIALS } from "./weaker-stores";

const HISTORIES = Number(process.env.HISTORIES ?? 60);

describe("the simulation of stores that borrow their index", function () {
  this.timeout(HISTORIES * 2000);

  for (const [name, trial] of Object.entries(TRIALS)) {
    it(`ends ${HISTORIES} histories right on ${name}`, async () => {
      const mischief = {};
      for (let seed = 1; seed <= HISTORIES; seed++) Object.assign(mischief, await playWeaker(trial, seed));
      assert.ok(mischief.stall && mischief.repeat);
      assert.equal("crash after" in mischief, trial.odds?.crash !== 0);
    });
  }

  it("notices a handler's store that hides its doubts", async () => {
    const spoil = (store) => {
      const readLedgers = store.readLedgers.bind(store);
      const sure = ([key, cell]) => [key, { ...cell, doubtful: false }];
      store.readLedgers = async (records) =>
        (await readLedgers(records)).map(({ record, entries }) => ({
          record,
          entries: new Map([...entries].map(sure)),
        }));
      return store;
    };
    const playAll = async () => {
      for (let seed = 1; seed <= 300; seed++) await playWeaker({ ...Object.values(TRIALS)[2], spoil }, seed);
    };
    await assert.rejects(playAll(), assert.AssertionError);
  });
});
