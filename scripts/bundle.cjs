// Bundles the example's config with the library, so that the folder which is uploaded needs nothing outside itself.
const { join } = require("node:path");
const { build } = require("esbuild");

const bundleOptions = {
  absWorkingDir: join(__dirname, ".."),
  entryPoints: ["functions/index.ts"],
  outfile: "functions/lib/index.js",
  bundle: true,
  platform: "node",
  target: "node22",
  external: ["firebase-admin", "firebase-functions", "@google-cloud/firestore"],
  logLevel: "warning",
};

module.exports = { bundleOptions };

// esbuild has printed the errors.
if (require.main === module) build(bundleOptions).catch(() => (process.exitCode = 1));
