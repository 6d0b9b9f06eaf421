import type { CloudEvent, EventTrigger } from "../change";

/** A function, as far as delivery needs to know it. */
export interface Deployed {
  /** Its id: nested exports joined by `-`. */
  name: string;
  region: string;
  /** Absent for a task queue function. */
  eventTrigger?: EventTrigger;
  /** The attempts that its retry settings allow. */
  maxAttempts: number;
  timeoutSeconds: number;
  /** The jobs that one instance takes at once, and that its queue has out at once, where the function says. */
  concurrency?: number;
  maxDispatches?: number;
}

export interface Task {
  id: string;
  /** What was passed to `enqueue`. */
  data: unknown;
  headers: Record<string, string>;
}

/** One event or one task on its way to a function. Plain data: a test may copy or edit it before delivering it. */
export interface Job {
  to: Deployed;
  event?: CloudEvent;
  task?: Task;
  /** Attempts that have failed so far. */
  failed: number;
}

/** Somewhere that runs functions. */
export interface Target {
  functions: Deployed[];
  /** How many jobs it should be given at once, unless a test says otherwise. */
  concurrency: number;
  /** Rejects when the function fails. */
  run(job: Job): Promise<void>;
  /** Whether it has work of its own that delivery does not know about. */
  busy(): Promise<boolean>;
}
