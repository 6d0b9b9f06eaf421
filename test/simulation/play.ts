import { compile } from "../../functions/src/config/compile";
import { Engine } from "../../functions/src/engine/engine";
import { Chaos } from "../../functions/src/testing/chaos";
import { World } from "../../functions/src/testing/world";
import { App } from "./app";
import { configOf } from "./config";
import { noteShelves, readEndState } from "./oracle/end-state";
import { judge } from "./oracle/judge";
import { playPast } from "./past";
import { type Plan, planOf } from "./plan";
import type { Scenario, Step } from "./scenario";
import { checkVerify, startSync } from "./sync";
import { Timeline } from "./timeline";
import { trace } from "./trace";

/** Far more than any history that comes to rest has needed. */
const MOST_MOVES = 100_000;
/** A history with `sync` has had steps before. */
const STEPS_BESIDE_SYNC = 5;

/** Runs a scenario on the real engine, and judges where it ends. Resolves to the features that it exercised. */
export async function play(scenario: Scenario, print?: (line: string) => void) {
  const plan = planOf(scenario);
  const announced = new Set<string>();
  const rulesOf = (version: Plan) =>
    compile(configOf(version, ({ database, path }) => announced.add(`${database}:${path.replace(/^\//, "")}`)));
  const world = new World(rulesOf(plan), (rules, ports) => new Engine(rules, ports, plan.fanOut));
  const { scheduler } = world;
  const chaos = new Chaos(scheduler, plan.seed);
  const timeline = new Timeline(world, plan);
  const shelves = noteShelves(world);
  const features = noteCalls(world);
  const app = new App(world, plan, timeline);
  const announce = print && trace(world, print);

  const throws = plan.places.some(({ where }) => where === "throws");
  let sync: ReturnType<typeof startSync> | undefined;
  const take = async (step: Step) => {
    // A place that throws stays as it was, which is known only if it was at rest.
    const editsElements = step.do === "edit" && (step.field === "tags" || step.field === "members");
    const mayThrow = throws && (step.do === "undo" || editsElements || ("post" in step && step.post.text === "y"));
    if (mayThrow && step.do === "re-create") {
      await take({ ...step, do: "remove", bare: false });
      return take({ ...step, do: "set", bare: false });
    }
    if (step.do === "settle" || mayThrow) await chaos.settle(MOST_MOVES);
    const inStep = !plan.past || sync?.isDone();
    if (inStep && !scheduler.pending.length && !scheduler.calls.length) timeline.rests.push(scheduler.now);
    announce?.(step);
    app.take(step);
    if (sync?.isRunning() && step.do !== "settle") features.add("sync: among the app's writes");
    await chaos.interlude();
  };

  if (plan.past) {
    const former = plan.former.places.length ? [rulesOf(plan.former)] : [];
    await playPast({ world, plan, app, features, former, take, announce, settle: () => chaos.settle(MOST_MOVES) });
    timeline.reliableFrom = scheduler.now + 1;
    sync = startSync(world, features);
    await chaos.interlude();
  } else if (plan.populated) app.populate();
  for (const step of plan.past ? plan.steps.slice(0, STEPS_BESIDE_SYNC) : plan.steps) await take(step);
  for (const id of plan.purged ? [0, 1, 2] : []) await take({ do: "remove", source: "posts", id, bare: false });
  await chaos.settle(MOST_MOVES);

  sync?.check();
  const state = await readEndState(world, plan, shelves);
  judge({ ...state, plan, timeline, writtenBack: app.writtenBack, announced, features }, world.logs);
  if (plan.past?.verify) await checkVerify(world, features);
  for (const mischief of Object.keys(chaos.tally)) features.add(`chaos: ${mischief}`);
  return features;
}

function noteCalls({ scheduler }: World) {
  const features = new Set<string>();
  scheduler.observers.add(({ method, args }) => {
    if (method === "enqueue") features.add(`task: ${(args[0] as { kind: string }).kind}`);
    // A worker that swaps one lease for another has found the first expired.
    if (method === "swapEntry" && args[1] === "e" && args[3]) features.add(args[2] ? "lease lost" : "lease taken");
  });
  return features;
}
