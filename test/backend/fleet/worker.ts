// One function instance. `Fleet` bundles it, and starts it with the path of a deploy entry.
import { inProcessTarget } from "../delivery/in-process-target";
import { link } from "../remote/link";
import { peakMiB } from "./peak-memory.cjs";

const target = inProcessTarget(require(process.argv[2]));

link(process, {
  functions: () => target.functions,
  run: (job) => target.run(job),
  peakMiB,
});
process.on("disconnect", () => process.exit());
