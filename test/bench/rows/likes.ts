import { requireRight } from "../end-state";
import type { Row } from "../row";
import { times } from "./posts";

export const likes: Row = {
  name: "likes",
  baselines: { realtime: ["hand-written"], firestore: ["hand-written"] },
  runs: 3,
  figures: { time: { label: "A count under 1,000 likes at once", unit: "s" } },
  async prepare(rig) {
    const count = rig.scaled(1000);
    const { delivery } = rig.backend;
    const once = async (run: number) => {
      const video = `v${run}`;
      await rig.clear();
      await rig.write([[`videos/${video}`, { title: "Cats", likeCount: 0 }]], { triggers: false });
      await delivery.pause();
      await rig.write(times(count, (at) => [`likes/${video}-${at}`, { video }]));
      const { start, landed, cost } = await rig.measure(() => delivery.resume());
      const wrong = await rig.check([[`videos/${video}`, { title: "Cats", likeCount: count }]]);
      return { figures: { time: (landed.videos?.last - start) / 1000 }, cost, wrong };
    };
    await rig.build("likes");
    await rig.serve(count);
    requireRight(rig.side, (await once(0)).wrong);
    return once;
  },
};
