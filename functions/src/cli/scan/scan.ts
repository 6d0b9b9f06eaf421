import { InvalidArgumentError, Option } from "commander";
import type { Config } from "../../config/types";
import type { ScanOptions } from "../../maintenance/reports";
import { type CommonFlags, EXIT, type ExitCode } from "../command";
import { connect, type Destination } from "../connect";
import { describeFailure } from "../failure";
import type { Output } from "../output";
import { openWorkspace, type Workspace } from "../project";
import { Selected } from "../selection";
import { ProgressBar } from "./progress-bar";
import { unlessStalled } from "./unless-stalled";

export interface ScanFlags {
  readonly rate?: number;
  readonly timeout: number;
  /** Of `verify`. */
  readonly patience?: number;
}

export const SCAN_OPTIONS = [
  new Option("--rate <records>", "the most records to work on in a second").argParser(positive),
  new Option("--timeout <seconds>", "give up after this long without an answer").argParser(positive).default(60),
];

/** What `plan`, `sync` and `verify` share: a project, a selection, a progress bar and a limit to their patience. */
export class Scan {
  private bar: ProgressBar | undefined;

  static async open(flags: CommonFlags & ScanFlags, output: Output): Promise<Scan> {
    const workspace = await openWorkspace(flags);
    const selected = new Selected(workspace.rules, flags);
    return new Scan(workspace, selected, await connect(workspace, output), flags, output);
  }

  private constructor(
    readonly workspace: Workspace,
    readonly selected: Selected,
    readonly destination: Destination,
    private readonly flags: CommonFlags & ScanFlags,
    private readonly output: Output,
  ) {}

  async run<Result>(label: string, work: (config: Config, options: ScanOptions) => Promise<Result>): Promise<Result> {
    const { source: sources, place: places, rate, timeout, patience = 0 } = this.flags;
    const bar = (this.bar = new ProgressBar(label, this.output));
    const options: ScanOptions = { sources, places, rate, onProgress: (progress) => bar.show(progress) };
    // A batch is a second's worth of records, or one record. The pause after it is no stall.
    const pause = rate ? Math.max(2, 1 / rate) : 0;
    try {
      return await unlessStalled(this.workspace.config, timeout + pause + patience, (config) => work(config, options));
    } finally {
      bar.close();
    }
  }

  /** Makes room for a line of the report. The bar returns with the next batch. */
  hideBar(): void {
    this.bar?.hide();
  }

  /** Prints the JSON report. A name that matched nothing is a mistake, whatever else was found. */
  finish(report: object, code: ExitCode): ExitCode {
    const unmatched = this.selected.unmatched();
    const error = unmatched && describeFailure(unmatched);
    this.output.json({ ...this.destination, ...report, error });
    if (error) this.output.fail(error);
    return error ? EXIT.cannotRun : code;
  }
}

export function positive(text: string): number {
  if (/^\d*\.?\d+$/.test(text) && Number(text) > 0) return Number(text);
  throw new InvalidArgumentError("It must be a number above zero.");
}
