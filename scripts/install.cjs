// Installs the dependencies if any is missing, so that `npm start` and `npm test` work in a fresh clone.
const { spawnSync } = require("node:child_process");
const { existsSync } = require("node:fs");
const { join } = require("node:path");
const { dependencies, devDependencies } = require("../package.json");

const root = join(__dirname, "..");
// npm writes its hidden lock file last, so an interrupted install has none.
const needed = [".package-lock.json", ...Object.keys({ ...dependencies, ...devDependencies })];

if (!needed.every((name) => existsSync(join(root, "node_modules", name)))) {
  console.log("Installing the dependencies. This takes about a minute.");
  // No dependency needs its install script, and one of them would compile for minutes.
  const install = "npm install --no-save --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error";
  process.exitCode = spawnSync(install, { cwd: root, shell: true, stdio: "inherit" }).status ?? 1;
}
