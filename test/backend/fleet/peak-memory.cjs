const { existsSync, readFileSync } = require("node:fs");

const STATUS = "/proc/self/status";

/** The most that this process has had resident, in MiB. On Linux, `maxRSS` starts from the size of its parent. */
exports.peakMiB = () =>
  (existsSync(STATUS)
    ? Number(/VmHWM:\s*(\d+)/.exec(readFileSync(STATUS, "utf8"))[1])
    : process.resourceUsage().maxRSS) / 1024;
