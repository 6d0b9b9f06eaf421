import { setTimeout as sleep } from "node:timers/promises";
import { chunks } from "../../../functions/src/batcher";
import type { Records } from "../../backend/direct";
import { now } from "../../backend/timeline";
import type { Row } from "../row";
import { FIVE_PLACES, fiveCopies, posts, times } from "./posts";

/** The emulator gives each event that is under way a process of its own. */
const CONCURRENCY = 8;
const EDITS_PER_RECORD = 10;
/** A thousand edits a second, which is more than either side can take. */
const [EDITS_PER_TICK, TICK_MS] = [20, 20];

const label = "Throughput of 5,000 edits";
const target = { atLeast: 0.7 };

export const throughput: Row = {
  name: "throughput",
  baselines: { realtime: ["hand-written"], firestore: ["hand-written"] },
  // Two events of one record may overtake each other.
  baselinesDrift: true,
  runs: 2,
  figures: {
    right: { label: `${label}, until the copies are right`, unit: "a second", target },
    // We read the newest state, so our copies are right long before the last event has been paid for.
    handled: { label: `${label}, until every event is handled`, unit: "a second", target },
  },
  async prepare(rig) {
    const records = rig.scaled(500);
    const send = async (edits: Records) => {
      const start = now();
      for (const [tick, some] of chunks(edits, EDITS_PER_TICK).entries()) {
        const early = start + tick * TICK_MS - now();
        if (early > 0) await sleep(early);
        await rig.write(some);
      }
    };
    await rig.build("fivePlaces");
    await rig.seed(posts(records), fiveCopies(posts(records)));
    await rig.emulate(CONCURRENCY);
    // Starts the emulator's workers.
    await send(posts(records, 1));
    await rig.settle();

    return async (run) => {
      const rounds = times(EDITS_PER_RECORD, (round) => posts(records, run * EDITS_PER_RECORD + round));
      const edits = rounds.flat();
      const { landed, end, cost } = await rig.measure(() => send(edits));
      const rate = (time: number) => (1000 * edits.length) / (time - landed.posts.first);
      const figures = { right: rate(Math.max(...FIVE_PLACES.map((top) => landed[top]?.last))), handled: rate(end) };
      return { figures, cost, wrong: await rig.check(fiveCopies(rounds.at(-1))) };
    };
  },
};
