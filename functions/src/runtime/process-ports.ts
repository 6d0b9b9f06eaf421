import { randomBytes } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { Rules } from "../config/rules";
import type { Ports } from "../engine/ports";
import { FireplacesError } from "../errors";
import type { Store } from "../stores/store";

export interface ProcessPorts extends Pick<Ports, "store" | "now" | "sleep" | "token"> {
  /** Closes the stores that were opened, so that the process can end. */
  close(): Promise<void>;
}

/** The real stores, clock and randomness: the ports that are the same wherever the engine runs. */
export function processPorts(rules: Rules): ProcessPorts {
  const stores = new Map<string, Store>();
  const open = (name: string, scope?: string): Store => {
    const database = rules.databases.get(name);
    if (!database) throw new FireplacesError("unknown-database", `The config has no database named "${name}".`);
    return database.open({ index: rules.index, scope, openOther: open });
  };
  return {
    store(name) {
      const store = stores.get(name) ?? open(name);
      stores.set(name, store);
      return store;
    },
    now: () => Date.now() * 1000,
    sleep: (milliseconds) => sleep(milliseconds),
    token: () => randomBytes(12).toString("base64url"),
    async close() {
      await Promise.all([...stores.values()].map((store) => store.close()));
    },
  };
}
