import { exec, execFile, type ExecFileOptions } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";

const ROOT = join(__dirname, "../..");
const BUILD_INPUTS = ["package.json", "tsconfig.json", "functions/src", "scripts"];

/** Runs a Node program, and resolves to what it printed. Rejects unless it exits 0. */
export async function node(args: string[], options: ExecFileOptions = {}): Promise<string> {
  const run = promisify(execFile)(process.execPath, args, { maxBuffer: Infinity, ...options });
  return String((await run).stdout);
}

/** A user's project in a scratch folder: the package as built from the source at the start, and the files of `sides/`. */
export class Workspace {
  private readonly scratch = realpathSync(mkdtempSync(join(tmpdir(), "fireplaces-bench-")));
  readonly folder = join(this.scratch, "app");
  private readonly installed = join(this.folder, "node_modules/fireplaces");
  readonly cli = join(this.installed, "dist/cli/main.js");
  private codebases = 0;

  async install(): Promise<void> {
    symlinkSync(join(ROOT, "node_modules"), join(this.scratch, "node_modules"));
    cpSync(join(__dirname, "sides"), join(this.folder, "sides"), { recursive: true });
    const copy = join(this.scratch, "package");
    for (const name of BUILD_INPUTS) cpSync(join(ROOT, name), join(copy, name), { recursive: true });
    // The types change nothing in the JavaScript, and checking them takes longer than a short row.
    const build = require("../../tsconfig.build.json");
    const compilerOptions = { ...build.compilerOptions, noCheck: true, declaration: false };
    writeFileSync(join(copy, "tsconfig.build.json"), JSON.stringify({ ...build, compilerOptions }));
    await promisify(exec)("npm run build:library", { cwd: copy });
    for (const name of ["package.json", "dist"])
      cpSync(join(copy, name), join(this.installed, name), { recursive: true });
  }

  /** Lays out a Firebase project with these files, and bundles its functions with `fireplaces build`. */
  async build(files: { "functions/index.ts": string; "denormalize.config.ts"?: string }) {
    const projectDir = join(this.folder, `project-${++this.codebases}`);
    const { devDependencies } = require("../../package.json");
    const packages = ["firebase-admin", "firebase-functions", "integrify"].map((name) => [name, devDependencies[name]]);
    const manifest = {
      main: "lib/index.js",
      engines: { node: process.versions.node.split(".")[0] },
      dependencies: Object.fromEntries(packages),
    };
    mkdirSync(join(projectDir, "functions"), { recursive: true });
    symlinkSync(join(ROOT, "node_modules"), join(projectDir, "functions/node_modules"));
    for (const [name, text] of Object.entries({
      ...files,
      "functions/package.json": JSON.stringify(manifest),
      "firebase.json": JSON.stringify({ functions: { source: "functions" } }),
    })) {
      writeFileSync(join(projectDir, name), text);
    }
    await node([this.cli, "build"], { cwd: projectDir });
    return { projectDir, bundle: join(projectDir, "functions/lib/index.js") };
  }

  remove(): void {
    rmSync(this.scratch, { recursive: true, force: true });
  }
}
