import type { Row } from "../row";
import { FIVE_PLACES, fiveCopies, posts } from "./posts";

const WARM_UP_EDITS = 30;

export const latency: Row = {
  name: "latency",
  baselines: { realtime: ["hand-written"], firestore: ["hand-written"] },
  runs: 61,
  figures: { time: { label: "From a write to its five copies", unit: "ms", target: { atMost: 2.2 } } },
  async prepare(rig) {
    const edit = async (number: number) => {
      const { landed, cost } = await rig.measure(() => rig.write(posts(1, number)));
      const time = Math.max(...FIVE_PLACES.map((top) => landed[top]?.last)) - landed.posts.first;
      return { figures: { time }, cost, wrong: await rig.check(fiveCopies(posts(1, number))) };
    };
    await rig.build("fivePlaces");
    await rig.seed(posts(1), fiveCopies(posts(1)));
    await rig.serve(1);
    for (let number = 1; number <= WARM_UP_EDITS; number++) await edit(-number);
    return edit;
  },
};
