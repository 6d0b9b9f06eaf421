import type { Records } from "../../backend/direct";
import { requireRight } from "../end-state";
import type { Row } from "../row";
import { post, times } from "./posts";

/** Room for all that the queue dispatches at once, beside a full instance of events. */
const CONCURRENCY = 112;

/** The name is a field of each post, or of a card for each post. To integrify they are the same work; to us they are not. */
function rename(top: "posts" | "cards", functions: string): Row {
  const label = `Rename on 10,000 ${top}`;
  return {
    name: `rename-${top}`,
    baselines: { firestore: ["integrify"] },
    runs: 3,
    figures: {
      landed: { label, unit: "s", target: { atMost: 1 } },
      idle: { label: `${label}, until all is idle`, unit: "s" },
    },
    async prepare(rig) {
      const posts: Records = times(rig.scaled(10_000), (at) => [`posts/p${at}`, { ...post(at), uid: "ann" }]);
      const user = (run: number): Records => [["users/ann", { name: `Ann ${run}` }]];
      const copies = (run: number): Records =>
        posts.map(([path, record]) => [
          path.replace("posts", top),
          { ...(top === "posts" ? record : { uid: record.uid, title: record.title }), authorName: `Ann ${run}` },
        ]);
      const once = async (run: number) => {
        const { landed, end, cost } = await rig.measure(() => rig.write(user(run)));
        const since = (time: number) => (time - landed.users.first) / 1000;
        const figures = { landed: since(landed[top]?.last), idle: since(end) };
        return { figures, cost, wrong: await rig.check(copies(run)) };
      };
      await rig.build(functions);
      await rig.seed([...user(-1), ...posts], copies(-1));
      await rig.serve(CONCURRENCY);
      requireRight(rig.side, (await once(0)).wrong);
      return once;
    },
  };
}

export const renamePosts = rename("posts", "nameOnPosts");
export const renameCards = rename("cards", "nameOnCards");
