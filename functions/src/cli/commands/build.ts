import { resolve } from "node:path";
import { Argument } from "commander";
import { shortPath } from "../../text-file";
import { bundle } from "../bundle";
import { type Command, EXIT } from "../command";
import { deployOptions } from "../deploy-options";

export const build: Command = {
  name: "build",
  summary: "bundle the functions' entry, the config and the library for deploying",
  arguments: [new Argument("[folder]", "the codebase's folder (default: functions)")],
  refuses: ["config", "source", "place"],
  async run(_, output, [folder = "functions"]) {
    const options = deployOptions(resolve(folder));
    await bundle(options);
    output.line(`Built ${shortPath(options.outfile)}.`);
    output.json({ file: shortPath(options.outfile) });
    return EXIT.fine;
  },
};
