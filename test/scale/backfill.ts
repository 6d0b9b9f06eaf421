import { execFile } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import type { Kind } from "./config";
import { onStage } from "./stage";

const MOST_MIB = 256;
const MOST_GROWTH = 12;
const ROOT = join(__dirname, "../..");

const configOf = (kind: Kind) => `
const { defineConfig, ${kind} } = require(${JSON.stringify(join(ROOT, "dist"))});
module.exports = defineConfig({
  databases: { default: ${kind}() },
  sources: {
    posts: {
      path: "posts/{{id}}",
      places: {
        cards: { path: "cards/{{id}}", properties: ["text"] },
        total: { operation: "count", path: "users/{{uid}}", field: "posts" },
      },
    },
  },
});`;
const PEAK = `
const { peakMiB } = require(${JSON.stringify(require.resolve("../backend/fleet/peak-memory.cjs"))});
process.on("exit", () => require("fs").writeFileSync("peak", String(peakMiB())));`;

/** Runs the built command's `sync`, then its `verify`, over `posts` old posts by a hundred users. */
function measure(kind: Kind, posts: number) {
  return onStage(kind, async ({ backend, write, read }) => {
    await write(Array.from({ length: 100 }, (_, at) => [`users/u${at}`, { name: `User ${at}` }]));
    await write(
      Array.from({ length: posts }, (_, at) => [`posts/p${at}`, { uid: `u${at % 100}`, text: "x".repeat(200) }]),
    );
    const cwd = mkdtempSync(join(tmpdir(), "fireplaces-backfill-"));
    writeFileSync(join(cwd, "denormalize.config.cjs"), configOf(kind));
    writeFileSync(join(cwd, "peak.cjs"), PEAK);
    // It rejects unless the command exits 0, so `verify` has found nothing.
    const run = async (...args: string[]) => {
      const start = performance.now();
      const command = ["--require", "./peak.cjs", join(ROOT, "dist/cli/main.js"), ...args];
      await promisify(execFile)(process.execPath, command, { cwd, env: { ...process.env, ...backend.env } });
      const seconds = Math.round((performance.now() - start) / 100) / 10;
      return { seconds, peakMiB: Math.ceil(Number(readFileSync(join(cwd, "peak"), "utf8"))) };
    };
    try {
      const figures = { sync: await run("sync", "--yes"), verify: await run("verify"), cards: 0, counted: 0 };
      for (const card of read("cards")) if (card.text) figures.cards++;
      for (const user of read("users")) figures.counted += user.posts;
      return figures;
    } finally {
      rmSync(cwd, { recursive: true });
    }
  });
}

/** Compares `posts` records with a tenth as many. */
export async function backfill(kind: Kind, posts: number) {
  const [small, large] = [await measure(kind, posts / 10), await measure(kind, posts)];
  const misses = [
    large.cards !== posts && `${large.cards} cards for ${posts} posts`,
    large.counted !== posts && `the counts come to ${large.counted}`,
    ...["sync", "verify"].flatMap((command) => [
      large[command].peakMiB >= MOST_MIB && `${command} took ${large[command].peakMiB} MiB`,
      large[command].seconds > MOST_GROWTH * small[command].seconds &&
        `${command} took over ${MOST_GROWTH} times as long`,
    ]),
  ].filter(Boolean);
  return { figures: { small, large }, misses };
}
