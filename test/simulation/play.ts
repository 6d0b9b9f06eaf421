import { compile } from "../../functions/src/config/compile";
import { Engine } from "../../functions/src/engine/engine";
import { Chaos } from "../../functions/src/testing/chaos";
import { World } from "../../functions/src/testing/world";
import { App } from "./app";
import { configOf } from "./config";
import { noteShelves, readEndState } from "./oracle/end-state";
import { judge } from "./oracle/judge";
import { planOf } from "./plan";
import type { Scenario } from "./scenario";
import { Timeline } from "./timeline";
import { trace } from "./trace";

/** Far more than any history that comes to rest has needed. */
const MOST_MOVES = 100_000;

/** Runs a scenario on the real engine, and judges where it ends. Resolves to the features that it exercised. */
export async function play(scenario: Scenario, print?: (line: string) => void) {
  const plan = planOf(scenario);
  const announced = new Set<string>();
  const config = configOf(plan, ({ database, path }) => announced.add(`${database}:${path.replace(/^\//, "")}`));
  const world = new World(compile(config), (rules, ports) => new Engine(rules, ports, plan.fanOut));
  const { scheduler } = world;
  const chaos = new Chaos(scheduler, plan.seed);
  const timeline = new Timeline(world, plan);
  const shelves = noteShelves(world);
  const features = noteCalls(world);
  const app = new App(world, plan, timeline);
  const announce = print && trace(world, print);

  if (plan.populated) app.populate();
  for (const step of plan.steps) {
    if (step.do === "settle") await chaos.settle(MOST_MOVES);
    if (!scheduler.pending.length && !scheduler.calls.length) timeline.rests.push(scheduler.now);
    announce?.(step);
    app.take(step);
    await chaos.interlude();
  }
  await chaos.settle(MOST_MOVES);

  const state = await readEndState(world, plan, shelves);
  judge({ ...state, plan, timeline, writtenBack: app.writtenBack, announced, features }, world.logs);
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
