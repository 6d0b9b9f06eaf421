import type { Job } from "../../backend/delivery/target";
import { requireRight } from "../end-state";
import type { Rig } from "../rig";
import type { Row } from "../row";
import { history, MOST_LATE, STEPS } from "./history";
import { times } from "./posts";

const CONTROL_HISTORIES = 50;

export const wrongCopies: Row = {
  name: "wrong-copies",
  baselines: { realtime: ["hand-written"], firestore: ["hand-written", "integrify"] },
  baselinesDrift: true,
  runs: 1,
  figures: { wrong: { label: "Wrong copies after 1,000 histories", unit: "wrong", target: { none: true } } },
  async prepare(rig) {
    await rig.build("profilesAndLikes");
    await rig.serve(80);
    // With each event delivered once and in order, every side must be right: a baseline's faults are not of our making.
    requireRight(rig.side, (await play(rig, 0, CONTROL_HISTORIES, { orderly: true })).wrong);
    return (run) => play(rig, run, rig.scaled(1000), { orderly: false });
  },
};

/** Plays the histories side by side, each on records of its own, a step of each in a round. */
async function play(rig: Rig, run: number, count: number, delivering: { orderly: boolean }) {
  const { delivery } = rig.backend;
  const histories = times(count, (at) => history(`h${at}`, run * count + at, delivering));
  const copies = histories.flatMap(({ before }) => before);
  const hosts = copies.filter(([path]) => path.startsWith("videos/"));
  await rig.clear();
  await rig.seed([...histories.map(({ user }) => user), ...hosts], copies);

  const due = times(STEPS + MOST_LATE, (): Job[] => []);
  const { cost } = await rig.measure(async () => {
    for (const [round, jobs] of due.entries()) {
      const steps = histories.flatMap(({ steps }) => steps[round] ?? []);
      const rounds = new Map(steps.map(({ write: [path], rounds }) => [path, rounds]));
      await delivery.pause();
      await rig.write(steps.map(({ write }) => write));
      for (const job of await delivery.take()) {
        for (const later of rounds.get(String(job.event.ref ?? job.event.document))) due[later].push(job);
      }
      await Promise.all(jobs.map((job) => delivery.raise(job)));
      await delivery.resume();
      await rig.settle();
    }
  });
  const wrong = await rig.check(histories.flatMap(({ after }) => after));
  return { figures: { wrong: wrong.length }, cost, wrong };
}
