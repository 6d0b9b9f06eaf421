import { createHash } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { Deployed, Job, Target } from "./target";

interface DeliverySettings {
  /** Default: what the target asks for. */
  concurrency?: number;
  /** A cap on every function's own retry settings, which in production may last a day. */
  maxAttempts: number;
  /** The wait before the first retry. It doubles, up to a second. */
  retryMs: number;
  /** The share of new events and tasks, from 0 to 1, that is delivered twice. */
  duplicate: number;
  /** The share of new events that is lost. */
  drop: number;
  /** The share of new Firestore events that loses its `data`. The SDK cannot read a Realtime Database event without. */
  stripData: number;
  seed: number;
}

interface DeliveryStats {
  /** Events and tasks that were raised, before any was dropped or duplicated. */
  events: number;
  tasks: number;
  delivered: number;
  retried: number;
  /** Jobs that failed for good. */
  failures: { job: Job; error: string }[];
}

const DEFAULTS: DeliverySettings = { maxAttempts: 15, retryMs: 20, duplicate: 0, drop: 0, stripData: 0, seed: 1 };

const noStats = (): DeliveryStats => ({ events: 0, tasks: 0, delivered: 0, retried: 0, failures: [] });

/** Carries events and tasks to a target: at least once, with retries, and in no promised order. */
export class Delivery {
  private target: Target | undefined;
  private settings = DEFAULTS;
  private counts = noStats();
  private draws = 0;
  private paused = false;
  private ready: Job[] = [];
  private backingOff = new Map<Job, NodeJS.Timeout>();
  private running = 0;
  private watchers: (() => void)[] = [];

  get functions(): Deployed[] {
    return this.target?.functions ?? [];
  }

  /** Like a deploy: only later writes raise events for the target's functions. `undefined` removes them. */
  connect(target: Target | undefined): void {
    this.target = target;
    this.pump();
  }

  configure(settings: Partial<DeliverySettings>): void {
    this.settings = { ...this.settings, ...settings };
    if (settings.seed !== undefined) this.draws = 0;
    this.pump();
  }

  /** Queues a new event or task. */
  raise(raised: Omit<Job, "failed">): void {
    const { drop, stripData, duplicate } = this.settings;
    const job = { ...raised, failed: 0 };
    this.counts[job.event ? "events" : "tasks"] += 1;
    if (job.event && this.chance(drop)) return;
    if (job.event?.type.includes(".firestore.") && this.chance(stripData))
      job.event = { ...job.event, data: undefined };
    this.ready.push(job);
    if (this.chance(duplicate)) this.ready.push({ ...job });
    // The write that raised it is not kept yet.
    setImmediate(() => this.pump());
  }

  /** Jobs that are already running go on. */
  pause(): void {
    this.paused = true;
  }

  resume(): void {
    this.paused = false;
    this.pump();
  }

  /** Removes and returns every job that is waiting. One that is not passed to `deliver` is lost. */
  take(): Job[] {
    const jobs = [...this.backingOff.keys(), ...this.ready.splice(0)];
    this.backingOff.forEach(clearTimeout);
    this.backingOff.clear();
    this.pump();
    return jobs;
  }

  /** Runs the jobs one after another, even while paused, and says which succeeded. A failed one is queued to retry. */
  async deliver(jobs: Job[]): Promise<boolean[]> {
    const outcomes: boolean[] = [];
    for (const job of jobs) outcomes.push(await this.attempt(job));
    return outcomes;
  }

  stats(): DeliveryStats {
    return { ...this.counts, failures: [...this.counts.failures] };
  }

  /** Resolves when no event or task is waiting or running. Jobs that wait behind `pause` keep it from resolving. */
  async idle(): Promise<void> {
    for (;;) {
      await this.until(() => this.running + this.ready.length + this.backingOff.size === 0);
      const raised = this.counts.events + this.counts.tasks;
      if (await this.target?.busy()) await sleep(50);
      else if (raised === this.counts.events + this.counts.tasks) return;
    }
  }

  /** Waits for running jobs, drops the others, and restores settings and counts. The target stays. */
  async clear(): Promise<void> {
    this.pause();
    await this.until(() => this.running === 0);
    this.take();
    this.counts = noStats();
    this.configure({ ...DEFAULTS, concurrency: undefined });
    this.resume();
  }

  private pump(): void {
    const limit = this.target && !this.paused ? (this.settings.concurrency ?? this.target.concurrency) : 0;
    while (this.running < limit && this.ready.length > 0) void this.attempt(this.ready.shift()!);
    for (const notify of this.watchers.splice(0)) notify();
  }

  private async attempt(job: Job): Promise<boolean> {
    const { target } = this;
    if (!target) throw new Error("No functions are connected.");
    this.running += 1;
    let timer: NodeJS.Timeout | undefined;
    const timeout = new Promise<never>((_, reject) => {
      timer = setTimeout(() => reject(new Error("The function timed out.")), job.to.timeoutSeconds * 1000).unref();
    });
    try {
      await Promise.race([target.run(job), timeout]);
      this.counts.delivered += 1;
      return true;
    } catch (error) {
      this.retry({ ...job, failed: job.failed + 1 }, error);
      return false;
    } finally {
      clearTimeout(timer);
      this.running -= 1;
      this.pump();
    }
  }

  private retry(job: Job, error: unknown): void {
    if (!this.target || job.failed >= Math.min(job.to.maxAttempts, this.settings.maxAttempts)) {
      this.counts.failures.push({ job, error: String(error) });
      return;
    }
    this.counts.retried += 1;
    const again = (): void => {
      this.backingOff.delete(job);
      this.ready.push(job);
      this.pump();
    };
    this.backingOff.set(job, setTimeout(again, Math.min(1000, this.settings.retryMs * 2 ** (job.failed - 1))));
  }

  private chance(share: number): boolean {
    if (share <= 0) return false;
    const digest = createHash("sha1").update(`${this.settings.seed}:${this.draws++}`).digest();
    return digest.readUInt32BE() / 2 ** 32 < share;
  }

  private async until(condition: () => boolean): Promise<void> {
    while (!condition()) await new Promise<void>((resolve) => this.watchers.push(resolve));
  }
}
