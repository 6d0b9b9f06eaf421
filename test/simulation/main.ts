import { readFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { inBatches, load } from "./in-batches";
import { MUTANTS } from "./mutants";

const USAGE = `npm run simulate -- [HISTORIES] [SEED] [--without RULE]
npm run simulate -- --replay SCENARIO.json [--without RULE]
RULE is one of: ${Object.keys(MUTANTS).join(", ")}`;

function readArguments() {
  try {
    const options = { without: { type: "string" }, replay: { type: "string" } } as const;
    const { values, positionals } = parseArgs({ options, allowPositionals: true });
    const [histories = 100_000, seed = 1, ...rest] = positionals.map(Number);
    const known = !values.without || Object.hasOwn(MUTANTS, values.without);
    if (known && !rest.length && [histories, seed].every(Number.isInteger) && histories > 0) {
      return { ...values, histories, seed };
    }
  } catch (error) {
    console.error(error.message);
  }
  console.error(USAGE);
  process.exit(2);
}

const { histories, seed, without, replay } = readArguments();

async function run() {
  const started = performance.now();
  const { features, wrong, batch } = await inBatches(histories, seed, without, (done, allRight) => {
    if (done % 5000 === 0) console.error(`${done} of ${histories}, ${allRight ? "all right" : "some wrong"}`);
  });
  for (const [name, count] of without ? [] : features) console.log(String(count).padStart(9), name);
  for (const [kind, count] of wrong) console.log(String(count).padStart(9), `WRONG: ${kind}`);
  const total = wrong.reduce((sum, [, count]) => sum + count, 0);
  console.log(`${total} of ${histories} wrong (seed ${seed}, ${Math.round((performance.now() - started) / 1000)} s)`);
  if (!batch || without) return;
  process.exitCode = 1;
  const { message, scenario } = await (await load()).shrink(...batch);
  console.log(
    `\n${message}\n\nShrunk to this scenario. Save it, and give the file to --replay:\n${JSON.stringify(scenario)}`,
  );
}

/** Plays one scenario, and prints every call as it lands. */
async function trace() {
  await (await load(without)).play(JSON.parse(readFileSync(replay, "utf8")), console.log);
  console.log("The end state is right.");
}

(replay ? trace() : run()).catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
