// Preloaded into the Firebase CLI alone, which leads a process group of its own.
const childProcess = require("node:child_process");
const { rmSync } = require("node:fs");
const { TaskQueue } = require("firebase-tools/lib/emulator/taskQueue");

// The channel closes however the parent ends, SIGKILL included.
process.on("disconnect", () => {
  try {
    rmSync(process.env.FIREPLACES_EMULATOR_SCRATCH, { recursive: true, force: true });
  } finally {
    process.kill(-process.pid, "SIGKILL");
  }
});
process.channel.unref();

// The CLI loads the functions for discovery with an almost empty environment, which would leave out the guard.
const { spawn } = childProcess;
childProcess.spawn = (command, args, options) =>
  spawn(
    command,
    args,
    options?.env ? { ...options, env: { NODE_OPTIONS: process.env.NODE_OPTIONS, ...options.env } } : options,
  );

// The emulator's statistics do not tell whether a task is running or waiting for a retry.
const { getStatistics } = TaskQueue.prototype;
TaskQueue.prototype.getStatistics = function () {
  return { ...getStatistics.call(this), active: this.isActive() };
};
