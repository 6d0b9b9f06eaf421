// Preloaded into our side's processes under --profile. It records while the file BENCH_PROFILE_SWITCH exists.
const { existsSync, writeFileSync } = require("node:fs");
const { Session } = require("node:inspector");
const { basename } = require("node:path");

const { BENCH_PROFILE, BENCH_PROFILE_SWITCH } = process.env;
const session = new Session();
let recording = false;

// A session on its own thread answers at once, so this also works at exit.
function record(wanted) {
  if (wanted === recording) return;
  recording = wanted;
  if (wanted) return session.post("Profiler.start");
  const file = `${BENCH_PROFILE}-${basename(process.argv[1] ?? "node", ".js")}-${process.pid}.cpuprofile`;
  session.post("Profiler.stop", (_, { profile }) => writeFileSync(file, JSON.stringify(profile)));
}

session.connect();
session.post("Profiler.enable");
record(existsSync(BENCH_PROFILE_SWITCH));
setInterval(() => record(existsSync(BENCH_PROFILE_SWITCH)), 100).unref();
process.on("exit", () => record(false));
