import type { EventTrigger } from "../change";
import type { Target } from "../delivery/target";
import type { CliProcess } from "./cli-process";

export interface Listed {
  name: string;
  entryPoint: string;
  region: string;
  timeoutSeconds: number;
  eventTrigger?: EventTrigger;
}

/** Every function that the emulator has ever loaded: it keeps those that a reload removed. */
export async function listFunctions({ hosts }: CliProcess): Promise<Listed[]> {
  const response = await fetch(`http://${hosts.functions}/backends`);
  const { backends } = (await response.json()) as { backends: { functionTriggers: Listed[] }[] };
  return backends.flatMap((backend) => backend.functionTriggers);
}

/** Task queue functions are left to the Cloud Tasks emulator. */
export function emulatorTarget({ hosts }: CliProcess, project: string, listed: Listed[], concurrency: number): Target {
  return {
    concurrency,
    functions: listed
      .filter(({ eventTrigger }) => eventTrigger)
      // The emulator does not say whether a function asked for retries, so all get them.
      .map(({ name, region, eventTrigger, timeoutSeconds }) => ({
        name,
        region,
        eventTrigger,
        timeoutSeconds,
        maxAttempts: Number.MAX_SAFE_INTEGER,
      })),

    async run({ to, event }) {
      const url = `http://${hosts.functions}/functions/projects/${project}/triggers/${to.region}-${to.name}-0`;
      const headers = { "content-type": "application/json" };
      const response = await fetch(url, { method: "POST", headers, body: JSON.stringify(event) });
      const answer = await response.text();
      if (!response.ok) throw new Error(`The emulator answered ${response.status}: ${answer}`);
    },

    async busy() {
      const response = await fetch(`http://${hosts.tasks}/queueStats`);
      const queues = Object.values((await response.json()) as Record<string, { active?: boolean }>);
      if (queues.some(({ active }) => active === undefined)) {
        throw new Error("This version of firebase-tools hides its task queues from preload.cjs.");
      }
      return queues.some(({ active }) => active);
    },
  };
}
