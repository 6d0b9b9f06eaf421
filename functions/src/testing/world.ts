import type { Rules } from "../config/rules";
import { Engine } from "../engine/engine";
import type { LogEntry, Ports, Task } from "../engine/ports";
import { FireplacesError } from "../errors";
import type { LocalPorts } from "../runtime/local-engine";
import type { Store } from "../stores/store";
import { Scheduler } from "./scheduler";
import { type Twin, twinOf } from "./twins";
import type { Worker } from "./work";

type Boot = (rules: Rules, ports: Ports) => Pick<Engine, "handle" | "run">;

/** A config's databases in memory, wired to the real engine through a scheduler. */
export class World {
  readonly scheduler: Scheduler;
  readonly logs: LogEntry[] = [];
  private readonly twins = new Map<string, Twin>();
  private triggering = true;
  private tokens = 0;

  constructor(
    readonly rules: Rules,
    boot: Boot = (rules, ports) => new Engine(rules, ports),
  ) {
    const scheduler = (this.scheduler = new Scheduler((worker) => {
      const engine = boot(rules, this.portsOf(worker));
      return async ({ watch, event, task }) => void (await (task ? engine.run(task) : engine.handle(watch, event)));
    }));
    for (const [name, database] of rules.databases) {
      const twin = twinOf(name, database, {
        gate: ({ write }, run) => {
          if (scheduler.serving) return scheduler.call(scheduler.serving, write, run);
          return Promise.resolve().then(() => {
            if (write) scheduler.tick();
            return run();
          });
        },
        now: () => scheduler.now,
      });
      this.twins.set(name, twin);
    }
    for (const watch of rules.watches) {
      this.database(watch.database).watch(watch.pattern, (path, before, after) => {
        if (this.triggering) scheduler.add({ watch, event: { path, time: scheduler.now, change: { before, after } } });
      });
    }
  }

  database(name = "default"): Twin {
    const twin = this.twins.get(name);
    if (twin) return twin;
    const known = [...this.twins.keys()].map((key) => `"${key}"`).join(", ");
    throw new FireplacesError("unknown-database", `The config has no database "${name}". Name one of ${known}.`);
  }

  /** Makes one of the app's writes, later than all before it. Its events wait in the scheduler. */
  write(write: (database: Twin) => void, options: { database?: string; trigger?: boolean } = {}): void {
    const twin = this.database(options.database);
    this.scheduler.tick();
    this.triggering = options.trigger ?? true;
    try {
      write(twin);
    } finally {
      this.triggering = true;
    }
  }

  /** A store whose calls pass the scheduler by, for a look at the index. It lasts until the scheduler's next move. */
  inspect(database = "default"): Store {
    this.scheduler.serving = undefined;
    return this.database(database).open({ index: this.rules.index });
  }

  /** Ports for `sync` and `verify`, which run while the scheduler stands still. The events of their writes wait in it. */
  bystander(): LocalPorts {
    const { scheduler } = this;
    return {
      store: (database) => this.inspect(database),
      sleep: (delay) => Promise.resolve(void (scheduler.now += Math.ceil(delay * 1000))),
      log: (entry) => void this.logs.push(entry),
      now: () => scheduler.now,
      token: () => this.token(),
    };
  }

  private token(): string {
    return `t${(++this.tokens).toString(36)}`;
  }

  private portsOf(worker: Worker): Ports {
    const { scheduler } = this;
    return {
      store: (database) => this.storeOf(worker, database),
      enqueue: (task) => {
        const sent = JSON.parse(JSON.stringify(task)) as Task;
        return scheduler.call(
          { worker, method: "enqueue", args: [sent] },
          true,
          () => void scheduler.add({ task: sent }),
        );
      },
      sleep: (delay) => scheduler.call({ worker, method: "sleep", args: [delay] }, false, () => undefined, delay),
      log: (entry) => void (worker.dead || this.logs.push(entry)),
      now: () => scheduler.now,
      token: () => this.token(),
    };
  }

  /** The twin's gate cannot tell who is calling, so each method says so first. */
  private storeOf(worker: Worker, database: string): Store {
    return new Proxy(this.database(database).open({ index: this.rules.index }), {
      get: (store, method: keyof Store): unknown => {
        const member: unknown = Reflect.get(store, method);
        if (typeof member !== "function") return member;
        return (...args: unknown[]): unknown => {
          this.scheduler.serving = { worker, database, method, args };
          return member.apply(store, args);
        };
      },
    });
  }
}
