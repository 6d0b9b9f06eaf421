import { spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { buildSync } from "esbuild";

const root = resolve(__dirname, "../..");
const SETTINGS = /^(GCLOUD_|GOOGLE_|FIREBASE_|FIRESTORE_|CLOUD_TASKS_|NO_COLOR|FORCE_COLOR|FIREPLACES_DEBUG)/;
let base: string | undefined;

/** A scratch folder with the checkout's node_modules, and the package compiled without types, which takes a moment. */
function scratch(): string {
  if (base) return base;
  const made = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "fireplaces-cli-")));
  process.on("exit", () => fs.rmSync(made, { recursive: true, force: true }));
  fs.symlinkSync(join(root, "node_modules"), join(made, "node_modules"));
  const source = join(root, "functions/src");
  const files = fs.readdirSync(source, { recursive: true, encoding: "utf8" }).filter((name) => name.endsWith(".ts"));
  const entryPoints = files.map((name) => join(source, name));
  buildSync({ entryPoints, outdir: join(made, "package/dist"), format: "cjs", platform: "node" });
  buildSync({ entryPoints, outdir: join(made, "package/dist/esm"), platform: "node" });
  fs.cpSync(join(root, "package.json"), join(made, "package/package.json"));
  return (base = made);
}

export const packageFolder = () => join(scratch(), "package");

interface RunOptions {
  env?: Record<string, string | undefined>;
  cwd?: string;
  /** Runs it on a pseudo-terminal, where both streams arrive as `stdout`. */
  terminal?: boolean;
}

/** A user's folder, in which the real command runs. It sees no project and no credentials but those in `env`. */
export function folder(files: Record<string, string | Buffer | object> = {}, env: RunOptions["env"] = {}) {
  const dir = fs.mkdtempSync(join(scratch(), "app-"));
  const write = (name: string, content: string | Buffer | object): void => {
    fs.mkdirSync(dirname(join(dir, name)), { recursive: true });
    const isRaw = typeof content === "string" || Buffer.isBuffer(content);
    fs.writeFileSync(join(dir, name), isRaw ? content : JSON.stringify(content, null, 2));
  };
  for (const [name, content] of Object.entries(files)) write(name, content);

  const start = (args: string[], options: RunOptions = {}) => {
    const inherited = Object.entries(process.env).filter(([name]) => !SETTINGS.test(name));
    const command = [process.execPath, join(packageFolder(), "dist/cli/main.js"), ...args];
    const onTerminal =
      process.platform === "darwin"
        ? ["script", "-q", "/dev/null", ...command]
        : ["script", "-qec", command.map((word) => `'${word}'`).join(" "), "/dev/null"];
    const [program, ...rest] = options.terminal ? onTerminal : command;
    const child = spawn(program, rest, {
      cwd: join(dir, options.cwd ?? ""),
      env: { ...Object.fromEntries(inherited), HOME: dir, TERM: "xterm", ...env, ...options.env },
    });
    const printed = { stdout: "", stderr: "" };
    for (const name of ["stdout", "stderr"])
      child[name].setEncoding("utf8").on("data", (text) => (printed[name] += text));
    const done = once(child, "close").then(([code]) => ({ code, ...printed }));
    return { child, printed, done };
  };

  return {
    dir,
    write,
    read: (name: string) => fs.readFileSync(join(dir, name), "utf8"),
    exists: (name: string) => fs.existsSync(join(dir, name)),
    start,
    run: (args: string[], options?: RunOptions) => start(args, options).done,
    /** The `--json` report, with the exit code as `exit`. */
    async json(args: string[], options?: RunOptions) {
      const { code, stdout } = await start([...args, "--json"], options).done;
      return { ...JSON.parse(stdout), exit: code };
    },
    /** Makes `fireplaces` importable, as an install would. */
    link(): void {
      fs.mkdirSync(join(dir, "node_modules"), { recursive: true });
      fs.symlinkSync(packageFolder(), join(dir, "node_modules/fireplaces"));
    },
  };
}

/** A config file's text, around the text of its settings. */
export function configOf(settings: string): string {
  return `import { defineConfig, firestore, realtime, source } from "fireplaces";\nexport default defineConfig({\n${settings}\n});\n`;
}

export const POSTS = `sources: {
  posts: source({
    path: "/posts/{{id}}",
    expectingProperties: ["title"],
    places: { titles: { path: "/titles/{{id}}", property: "title" } },
  }),
},`;
