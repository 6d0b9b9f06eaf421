import { differences } from "../end-state";
import type { Row } from "../row";
import { node } from "../workspace";

/** Prints how long the bundle took to load, how long with every function declared, and the paths that its functions listen to. */
const PROBE = `
const start = performance.now();
const exported = require(process.argv[1]);
const time = performance.now() - start;
const endpoints = (value) => (value.__endpoint ? [value.__endpoint] : Object.values(value).flatMap(endpoints));
const patterns = endpoints(exported).map(({ eventTrigger }) => eventTrigger?.eventFilterPathPatterns);
const whole = performance.now() - start;
console.log(JSON.stringify({ time, whole, paths: patterns.map((one) => one?.ref ?? one?.document ?? "tasks") }));`;

export const load: Row = {
  name: "load",
  baselines: { realtime: ["hand-written"], firestore: ["hand-written"] },
  runs: 31,
  figures: {
    time: { label: "Loading the bundle", unit: "ms", target: { atMost: 1.15 } },
    whole: { label: "Loading the bundle, with the task function", unit: "ms" },
  },
  async prepare(rig) {
    const bundle = await (rig.ours ? rig.build("tweets", "readme-config") : rig.build("bare"));
    const expected = rig.ours ? ["tweets", "users", "tasks"] : ["tweets"];
    const watched = (paths: string[]) => paths.map((path): [string, object] => [/\w+/.exec(path)[0], {}]);
    const once = async () => {
      let printed: string;
      const { cost } = await rig.measure(async () => (printed = await node(["-e", PROBE, bundle], { env: rig.env })));
      const { time, whole, paths } = JSON.parse(printed);
      return { figures: { time, whole }, cost, wrong: differences(watched(expected), watched(paths)) };
    };
    // Fills the system's cache of files.
    await once();
    return once;
  },
};
