import { onTaskDispatched } from "firebase-functions/v2/tasks";
import type { Rules } from "../config/rules";
import { Engine } from "../engine/engine";
import type { Ports, RecordEvent, Task } from "../engine/ports";
import type { FireplacesError } from "../errors";
import { type DeployedFunction, type FunctionGroup, optionValue } from "./deployed-function";
import { firestoreTrigger } from "./firestore-trigger";
import { taskOptions, triggerOptions } from "./function-options";
import { planTriggers, TASK_FUNCTION } from "./plan-triggers";
import { queueName } from "./queue-name";
import { realtimeTrigger } from "./realtime-trigger";
import { taskQueue } from "./task-queue";
import { withinDeadline } from "./within-deadline";

const DEFAULT_TIMEOUT_SECONDS = 60;
const DEFAULT_REGION = "us-central1";

/** Every function that the rules need, all served by one engine. Nothing connects until an event comes. */
export function cloudFunctions(rules: Rules, ports: Omit<Ports, "enqueue">): FunctionGroup {
  const functions = new Map<string, DeployedFunction>();
  const engine = new Engine(rules, {
    ...ports,
    enqueue: taskQueue(() => ({ region: regionOf(tasks), name: queueName([...functions.keys()]) })),
  });

  const tasks: DeployedFunction = onTaskDispatched<Task>(taskOptions(rules), ({ data }) =>
    withinDeadline(
      () => engine.run(data),
      timeoutOf(tasks),
      ({ code, message }) => ports.log({ level: "error", code, message }),
    ),
  );
  // Left open, the region would be the Firebase CLI's choice, and a trigger could not know where the queue is.
  tasks.__endpoint.region ??= [DEFAULT_REGION];
  functions.set(TASK_FUNCTION, tasks);

  const reportLate = (error: FireplacesError, database: string, path: string): void => {
    const { code, message } = error;
    ports.log({ level: "error", code, message, database, path });
    Promise.resolve()
      .then(() => rules.hooks.onError?.({ code, database, path, error }))
      .catch(() =>
        ports.log({ level: "warn", code: "hook-failed", message: "The onError hook failed.", database, path }),
      );
  };

  for (const trigger of planTriggers(rules)) {
    const { watch } = trigger;
    const handle = (event: RecordEvent): Promise<void> =>
      withinDeadline(
        () => engine.handle(watch, event),
        timeoutOf(declared),
        (error) => reportLate(error, watch.database, event.path),
      );
    const declare = trigger.database.kind === "realtime" ? realtimeTrigger : firestoreTrigger;
    const declared = declare(trigger, triggerOptions(rules, watch), async (events) => {
      await Promise.all(events.map(handle));
    });
    functions.set(trigger.name, declared);
  }
  return nest(functions);
}

function timeoutOf({ __endpoint }: DeployedFunction): number {
  const seconds = optionValue(__endpoint.timeoutSeconds);
  return typeof seconds === "number" && seconds > 0 ? seconds : DEFAULT_TIMEOUT_SECONDS;
}

/** Of several regions, the first has the queue that is used. */
function regionOf({ __endpoint }: DeployedFunction): string {
  const region = optionValue([optionValue(__endpoint.region)].flat()[0]);
  return typeof region === "string" ? region : DEFAULT_REGION;
}

/** The platform finds the function `a-b` at `exports.a.b`. */
function nest(functions: ReadonlyMap<string, DeployedFunction>): FunctionGroup {
  const top: FunctionGroup = {};
  for (const [name, declared] of functions) {
    const parts = name.split("-");
    let group = top;
    for (const part of parts.slice(0, -1)) {
      if (!Object.hasOwn(group, part)) group[part] = {};
      group = group[part] as FunctionGroup;
    }
    group[parts.at(-1) as string] = declared;
  }
  return top;
}
