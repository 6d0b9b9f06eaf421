import { existsSync } from "node:fs";
import { extname, join } from "node:path";
import * as esbuild from "esbuild";
import { FireplacesError } from "../errors";
import { JsonFile } from "./files/json-file";
import { readTextFile, shortPath } from "./files/text-file";

const ENTRIES = ["ts", "mts", "cts", "js", "mjs", "cjs"].map((extension) => `index.${extension}`);
const SDKS = ["firebase-admin", "firebase-functions", "@google-cloud/firestore"];

/** esbuild takes every file for UTF-8. */
const decoding: esbuild.Plugin = {
  name: "decoding",
  setup(build) {
    build.onLoad({ filter: /\.([cm]?[jt]s|json)$/ }, ({ path }) => {
      if (/[\\/]node_modules[\\/]/.test(path)) return undefined;
      const loader = extname(path).replace(/^\.[cm]?/, "") as esbuild.Loader;
      return { contents: readTextFile(path).text, loader };
    });
  },
};

/** How a config is compiled, for the command and for the deploy alike. */
export const COMPILING = {
  bundle: true,
  platform: "node",
  format: "cjs",
  logLevel: "silent",
  define: { "import.meta.url": "__moduleUrl", "import.meta.dirname": "__dirname" },
  banner: { js: '"use strict";\nvar __moduleUrl = require("node:url").pathToFileURL(__filename).href;' },
  plugins: [decoding],
} satisfies esbuild.BuildOptions;

/**
 * Bundles a codebase's entry with the config and the library, so that the uploaded folder needs nothing outside itself,
 * wherever the library was installed from. What the folder's package.json depends on is installed in the cloud instead.
 */
export function deployOptions(folder: string): esbuild.BuildOptions & { outfile: string } {
  const entry = ENTRIES.map((name) => join(folder, name)).find((path) => existsSync(path));
  if (!entry) throw new FireplacesError("usage", `${shortPath(folder)} has no index.ts or index.js to bundle.`);
  const manifest = JsonFile.read(join(folder, "package.json"));
  if (manifest.get("main") !== "lib/index.js" || manifest.get("type") === "module") {
    throw manifest.error('the bundle is CommonJS, so set "main" to "lib/index.js" and "type" to "commonjs".');
  }
  return {
    ...COMPILING,
    entryPoints: [entry],
    outfile: join(folder, "lib/index.js"),
    target: "node22",
    external: [...SDKS, ...Object.keys(manifest.get("dependencies") ?? {})],
  };
}

/** Runs esbuild, and gives its first complaint as one message with the file and line. */
export async function bundle(options: esbuild.BuildOptions): Promise<esbuild.BuildResult> {
  try {
    return await esbuild.build(options);
  } catch (cause) {
    const [first] = (cause as Partial<esbuild.BuildFailure>).errors ?? [];
    if (!first) throw cause;
    if (first.detail instanceof FireplacesError) throw first.detail;
    const { location, text } = first;
    const where = location ? `${location.file}, line ${location.line}: ` : "";
    const remedy = /^Could not resolve "[^.]/.test(text) ? ' Run "npm install", or add that package.' : "";
    throw new FireplacesError("broken-config", `${where}${text.replace(/\.?$/, ".")}${remedy}`, { cause });
  }
}
