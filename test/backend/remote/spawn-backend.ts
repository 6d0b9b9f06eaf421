import "../guard.cjs";
import { fork } from "node:child_process";
import { once } from "node:events";
import type { Delivery } from "../delivery/delivery";
import { inProcessTarget } from "../delivery/in-process-target";
import type { Job, Target } from "../delivery/target";
import type { Direct } from "../direct";
import type { Faults } from "../faults";
import type { Backend, BackendOptions } from "../index";
import type { Meter } from "../meter";
import type { Timeline } from "../timeline";
import { link } from "./link";

type Remote<T> = {
  [K in keyof T as T[K] extends CallableFunction ? K : never]: T[K] extends (...args: infer A) => infer R
    ? (...args: A) => Promise<Awaited<R>>
    : never;
};

/** A `Backend` whose methods all return promises. */
export interface RemoteBackend extends Pick<Backend, "project" | "env">, Remote<Backend> {
  pid: number;
  meter: Remote<Meter>;
  timeline: Remote<Timeline>;
  direct: Remote<Direct>;
  faults: Remote<Faults>;
  delivery: Remote<Delivery>;
}

/** Starts the backend in a process of its own, so that its time and memory are not the caller's. Served functions run in the caller. */
export async function spawnBackend(options: BackendOptions = {}): Promise<RemoteBackend> {
  const child = fork(require.resolve("./child.ts"), {
    // A larger young generation: with the default, collecting takes a fifth or more of the stand-in's time.
    execArgv: ["--max-semi-space-size=64", "--require", require.resolve("tsx/cjs")],
    serialization: "advanced",
  });
  const exited = once(child, "exit");
  const close = async (): Promise<void> => {
    child.kill();
    await exited;
  };

  // Jobs that were sent before a disconnect still need somewhere to run.
  let lastTarget: Target;
  const call = link(child, { run: (job: Job) => lastTarget.run(job), busy: () => lastTarget.busy() });
  const connect = async (target: Target | undefined): Promise<void> => {
    lastTarget = target ?? lastTarget;
    await call(["connect"], target && { functions: target.functions, concurrency: target.concurrency });
  };
  const remote = <T>(name: string, local = {}): Remote<T> =>
    new Proxy(local, {
      get: (_, method: string) =>
        Reflect.get(local, method) ??
        (method === "then" ? undefined : (...args: unknown[]) => call([name, method], ...args)),
    }) as Remote<T>;

  const started = await call(["start"], options).catch(async (error: unknown) => {
    await close();
    throw error;
  });
  return {
    ...(started as Pick<Backend, "project" | "env">),
    pid: child.pid!,
    meter: remote<Meter>("meter"),
    timeline: remote<Timeline>("timeline"),
    direct: remote<Direct>("direct"),
    faults: remote<Faults>("faults"),
    delivery: remote<Delivery>("delivery", { connect }),
    serve: (functions) => connect(inProcessTarget(functions)),
    clear: async () => void (await call(["clear"])),
    close,
  };
}
