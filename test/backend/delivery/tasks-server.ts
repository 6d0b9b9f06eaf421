import { randomUUID } from "node:crypto";
import { Fault, type Faults } from "../faults";
import { type Reply, startHttpServer } from "../http-server";
import type { Delivery } from "./delivery";

const ROUTE = /^\/projects\/[^/]+\/locations\/([^/]+)\/queues\/([^/]+)\/tasks$/;
/** The most that the Cloud Tasks emulator accepts in a request. Production documents 1 MB. */
const MAX_REQUEST_BYTES = 100 * 1024;

interface TasksServer {
  host: string;
  /** Forgets the task ids that were used. */
  clear(): void;
  close(): Promise<void>;
}

/** The `enqueue` call of Cloud Tasks. Like the Cloud Tasks emulator, it ignores a task's schedule. */
export async function startTasks(port: number, delivery: Delivery, faults: Faults): Promise<TasksServer> {
  const used = new Set<string>();
  const { host, close } = await startHttpServer(port, async ({ method, url = "" }, text) => {
    const [, region, queue] = ROUTE.exec(url) ?? [];
    if (method !== "POST" || !queue) return refuse(501, "UNIMPLEMENTED", "The stand-in Cloud Tasks only enqueues.");
    try {
      await faults.before({ store: "tasks", op: "enqueue", database: queue, write: true });
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      const status = error.code ?? "INTERNAL";
      return refuse(status === "PERMISSION_DENIED" ? 403 : 500, status, error.message);
    }
    const to = delivery.functions.find((f) => !f.eventTrigger && f.name === queue && f.region === region);
    if (!to) return refuse(404, "NOT_FOUND", `There is no queue ${queue} in ${region}.`);
    if (!/^[A-Za-z0-9-]{1,100}$/.test(queue)) {
      return refuse(400, "INVALID_ARGUMENT", "A queue's name may hold only letters, digits and hyphens.");
    }
    if (Buffer.byteLength(text) > MAX_REQUEST_BYTES) return refuse(400, "INVALID_ARGUMENT", "The task is over 100 KB.");

    const { name = randomUUID(), httpRequest } = JSON.parse(text).task;
    if (used.has(name)) return refuse(409, "ALREADY_EXISTS", "A task with this id exists.");
    used.add(name);
    const { data } = JSON.parse(Buffer.from(httpRequest.body, "base64").toString());
    delivery.raise({ to, task: { id: name.split("/").at(-1), data, headers: httpRequest.headers } });
    return { status: 200, body: JSON.stringify({ name }) };
  });
  return { host, close, clear: () => used.clear() };
}

function refuse(code: number, status: string, message: string): Reply {
  return { status: code, body: JSON.stringify({ error: { code, status, message } }) };
}
