// One function instance. `Fleet` bundles and starts it.
import { triggers } from "../../functions/src/functions";
import { inProcessTarget } from "../backend/delivery/in-process-target";
import { link } from "../backend/remote/link";
import { type Kind, scaleConfig } from "./config";

const denormalize = triggers(scaleConfig(process.argv[2] as Kind));
const target = inProcessTarget({ denormalize });

link(process, {
  run: (job) => target.run(job),
  peakMiB: () => process.resourceUsage().maxRSS / 1024,
});
process.on("disconnect", () => process.exit());
