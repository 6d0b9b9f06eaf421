import type { Kind } from "./config";
import { onStage } from "./stage";

/** Delivers the events of `count` likes of one video all at once, every fifth of them twice. */
export function likes(kind: Kind, count: number) {
  return onStage(kind, async ({ backend, fleet, write, read }) => {
    const { delivery, meter } = backend;
    await write([["videos/v", { title: "Cats" }]]);
    delivery.connect(fleet);
    delivery.pause();
    await write(Array.from({ length: count }, (_, at) => [`likes/l${at}`, { video: "v" }]));
    const events = delivery.take();
    // The repeats come last, so that they tend to reach another instance than their originals.
    const jobs = [...events, ...events.filter((_, at) => at % 5 === 0)];
    meter.reset();
    delivery.configure({ concurrency: jobs.length });
    for (const job of jobs) delivery.raise(job);
    delivery.resume();
    await delivery.idle();
    await fleet.kill();

    const { calls, reads, writes, deletes } = meter.snapshot()[kind];
    const { tasks, retried, failures } = delivery.stats();
    let total;
    for (const video of read("videos")) total = video.likeCount;
    const misses = [
      total !== count && `the count is ${total}`,
      failures.length > 0 && `${failures.length} jobs failed for good, the first with ${failures[0].error}`,
    ].filter(Boolean);
    const work = { deliveries: jobs.length, instances: fleet.started, tasks, retried };
    const cost = { calls, reads, writes, deletes, peakMiB: Math.ceil(fleet.peakMiB) };
    return { figures: { kind, likes: count, total, ...work, ...cost }, misses };
  });
}
