import { Option } from "commander";
import * as maintenance from "../../maintenance/commands";
import type { Finding } from "../../maintenance/reports";
import { type Command, EXIT } from "../command";
import { findingLine } from "../scan/change-lines";
import { positive, Scan, SCAN_OPTIONS, type ScanFlags } from "../scan/scan";

export const verify: Command<ScanFlags> = {
  name: "verify",
  summary: "compare the copies with a fresh computation; writes nothing",
  options: [
    new Option("--patience <seconds>", "how long a write may be in flight (default: 3)").argParser(positive),
    ...SCAN_OPTIONS,
  ],
  async run(flags, output) {
    const scan = await Scan.open(flags, output);
    const counts = { missing: 0, stale: 0, orphan: 0, invalid: 0 };
    const onFinding = (finding: Finding): void => {
      // The exit code is settled and nobody reads on, so more reads would only be billed.
      if (output.closed) process.exit(EXIT.drift);
      counts[finding.kind]++;
      if (finding.place) scan.selected.found(finding.place);
      scan.hideBar();
      output.line(findingLine(finding));
      output.element("findings", finding);
    };
    const patience = flags.patience && flags.patience * 1000;
    await scan.run("Verifying", (config, options) => maintenance.verify(config, { ...options, onFinding, patience }));

    const found = Object.entries(counts).filter(([, number]) => number > 0);
    if (found.length === 0) {
      if (!scan.selected.unmatched()) output.line("No drift: every copy is as it should be.", "green");
      return scan.finish({ findings: [], counts }, EXIT.fine);
    }
    output.line();
    output.line(`${found.map(([kind, number]) => `${number.toLocaleString("en-US")} ${kind}`).join(", ")}.`, "red");
    if (found.some(([kind]) => kind !== "invalid")) output.line('"fireplaces sync" repairs the copies.');
    if (counts.invalid > 0) output.line("What is invalid needs a change to the record or the config.");
    return scan.finish({ counts }, EXIT.drift);
  },
};
