// Runs the tests on other versions of Node and of the Firebase SDKs, in a copy of the project.
const { execFileSync, spawnSync } = require("node:child_process");
const { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync } = require("node:fs");
const { tmpdir } = require("node:os");
const { delimiter, dirname, join, resolve } = require("node:path");
const { parseArgs } = require("node:util");

const USAGE = `Usage: npm run test:versions -- [--node 22] [--admin 14] [--functions 7] [--keep NAME] [TEST FILES]

Runs tsc, then the given test files, or else "npm test" and "npm run test:slow".
--keep leaves the copy in the temporary folder under that name, so that the next run need not install again.`;

const root = resolve(__dirname, "..");

function main() {
  const { node, admin, functions, keep, files } = readArguments();
  const prefix = join(tmpdir(), "fireplaces-versions-");
  const dir = keep ? prefix + keep : mkdtempSync(prefix);
  try {
    copyProject(dir);
    // npm must run on that Node too: it leaves out Firestore's client, which is optional, on one that is too old for it.
    const env = { ...process.env, PATH: dirname(nodeBinary(node)) + delimiter + process.env.PATH };
    const passes = (command, ...args) => spawnSync(command, args, { cwd: dir, env, stdio: "inherit" }).status === 0;

    const quiet = ["--ignore-scripts", "--no-audit", "--no-fund", "--prefer-offline", "--loglevel=error"];
    const sdks = [`firebase-admin@${admin}`, `firebase-functions@${functions}`];
    if (!passes("npm", "install", "--no-save", "--include=dev", ...quiet, ...sdks)) return false;
    passes("node", "--version");
    for (const name of ["firebase-admin", "firebase-functions", "@google-cloud/firestore"]) {
      const manifest = join(dir, "node_modules", name, "package.json");
      if (!existsSync(manifest)) {
        console.error(`npm left out ${name}, as it does on a Node that is too old for it. Pass a later --node.`);
        return false;
      }
      console.log(name, JSON.parse(readFileSync(manifest, "utf8")).version);
    }

    const whole = [
      ["npm", "test"],
      ["npm", "run", "test:slow"],
    ];
    const tests = files.length > 0 ? [["npx", "mocha", "--parallel", "--jobs", "2", ...files]] : whole;
    return [["npx", "tsc"], ...tests].map((step) => passes(...step)).every(Boolean);
  } finally {
    if (!keep) rmSync(dir, { recursive: true, force: true });
  }
}

function readArguments() {
  const text = (fallback) => ({ type: "string", default: fallback });
  const options = { node: text("22"), admin: text("14"), functions: text("7"), keep: text("") };
  try {
    const { values, positionals } = parseArgs({ options, allowPositionals: true });
    if (!/^[\w-]*$/.test(values.keep)) throw new Error("--keep takes a name of letters, digits and hyphens.");
    return { ...values, files: positionals };
  } catch (error) {
    console.error(`${error.message}\n\n${USAGE}`);
    process.exit(2);
  }
}

/** Everything that git does not ignore, as it is in the working tree. */
function copyProject(dir) {
  mkdirSync(dir, { recursive: true });
  for (const name of readdirSync(dir)) if (name !== "node_modules") rmSync(join(dir, name), { recursive: true });
  const list = ["ls-files", "-z", "--cached", "--others", "--exclude-standard"];
  for (const file of execFileSync("git", list, { cwd: root, encoding: "utf8" }).split("\0")) {
    if (file && existsSync(join(root, file))) cpSync(join(root, file), join(dir, file));
  }
}

function nodeBinary(version) {
  const args = ["--yes", `node@${version}`, "--print", "process.execPath"];
  return execFileSync("npx", args, { cwd: tmpdir(), encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] }).trim();
}

process.exitCode = main() ? 0 : 1;
