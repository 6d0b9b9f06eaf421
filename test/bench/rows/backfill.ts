import { join } from "node:path";
import type { Records } from "../../backend/direct";
import type { Row } from "../row";
import { node } from "../workspace";
import { posts } from "./posts";

export const backfill: Row = {
  name: "backfill",
  baselines: { realtime: ["script"], firestore: ["script"] },
  runs: 3,
  figures: { time: { label: "Backfill of 100,000 records", unit: "s", target: { atMost: 2 } } },
  async prepare(rig) {
    const sources = posts(rig.scaled(100_000));
    const cards: Records = sources.map(([path, { uid, title }]) => [path.replace("posts", "cards"), { uid, title }]);
    const script = join(rig.workspace.folder, "sides/backfill-script.cjs");
    if (rig.ours) await rig.build("cards");
    return async () => {
      await rig.write(sources, { triggers: false });
      const work = () => (rig.ours ? rig.sync() : node([script, rig.kind], { env: rig.env }));
      const { start, end, cost } = await rig.measure(work);
      const wrong = await rig.check(cards);
      await rig.clear();
      return { figures: { time: (end - start) / 1000 }, cost, wrong };
    };
  },
};
