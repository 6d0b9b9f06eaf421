import indexes from "../../rules/firestore.indexes.json";
import type { StoreKind } from "../backend/change";
import type { Records } from "../backend/direct";
import { startEmulator } from "../backend/emulator";
import { Fleet } from "../backend/fleet/fleet";
import { type RemoteBackend, spawnBackend } from "../backend/remote/spawn-backend";
import { now, type Spans } from "../backend/timeline";
import { cpuSeconds } from "./cpu-seconds";
import { type Difference, differences } from "./end-state";
import type { Cost, Side } from "./row";
import { node, type Workspace } from "./workspace";

const ROUND_TRIP_MS = 20;

interface Setting {
  workspace: Workspace;
  kind: StoreKind;
  side: Side;
  scale: number;
  /** More environment for the side's processes. */
  env?: Record<string, string>;
}

/** One side on one database, with a stand-in of its own, so that the sides can take turns and keep their data. */
export class Rig {
  readonly kind: StoreKind;
  readonly side: Side;
  readonly workspace: Workspace;
  readonly env: NodeJS.ProcessEnv;
  private project: { projectDir: string; bundle: string };
  private stop = async (): Promise<void> => {};

  static async open(setting: Setting): Promise<Rig> {
    const rig = new Rig(setting, await spawnBackend({ indexes }));
    await rig.clear();
    return rig;
  }

  private constructor(
    private readonly setting: Setting,
    readonly backend: RemoteBackend,
  ) {
    ({ kind: this.kind, side: this.side, workspace: this.workspace } = setting);
    this.env = { ...process.env, ...backend.env, ...setting.env };
  }

  get ours(): boolean {
    return this.side === "fireplaces";
  }

  scaled(count: number): number {
    return Math.max(1, Math.round(count * this.setting.scale));
  }

  /** Bundles what this side's file in `sides/` exports under that name, and gives the bundle's path. */
  async build(name: string, configs = "configs"): Promise<string> {
    const baseline = this.side === "integrify" ? "with-integrify" : `by-hand-${this.kind}`;
    const config = `import { ${name} } from "../sides/${configs}"; export default ${name}("${this.kind}");`;
    const entry = this.ours
      ? `import { triggers } from "fireplaces/functions"; import config from "../denormalize.config";
         export const denormalize = triggers(config);`
      : `import { ${name} } from "../../sides/${baseline}"; export const baseline = ${name}();`;
    this.project = await this.workspace.build({
      "functions/index.ts": entry,
      ...(this.ours && { "denormalize.config.ts": config }),
    });
    return this.project.bundle;
  }

  /** Runs the built functions in instances of their own, with so many events and tasks under way at most. */
  async serve(concurrency: number): Promise<void> {
    const fleet = await Fleet.start(this.project.bundle, { env: this.env, concurrency });
    this.stop = () => fleet.close();
    await this.backend.delivery.connect(fleet);
  }

  async emulate(concurrency: number): Promise<void> {
    const { projectDir } = this.project;
    ({ stop: this.stop } = await startEmulator(this.backend, { projectDir, concurrency, env: this.setting.env }));
  }

  async sync(): Promise<void> {
    await node([this.workspace.cli, "sync", "--yes"], { cwd: this.project.projectDir, env: this.env });
  }

  async clear(): Promise<void> {
    await this.backend.clear();
    await this.backend.faults.add({ action: "delay", ms: ROUND_TRIP_MS });
  }

  /** The app's writes. */
  write(records: Records, options?: { triggers: boolean }): Promise<void> {
    return this.backend.direct.write(this.kind, records, options);
  }

  /** The state before the work. A baseline is given its copies; ours makes them itself, since it needs its index too. */
  async seed(sources: Records, copies: Records): Promise<void> {
    await this.write(this.ours ? sources : [...sources, ...copies], { triggers: false });
    if (this.ours) await this.sync();
    await this.settle();
  }

  /** Waits for every event and task, and throws if one failed for good. */
  async settle(): Promise<void> {
    await this.backend.delivery.idle();
    const [failure] = (await this.backend.delivery.stats()).failures;
    if (failure) throw new Error(`${this.side}: ${failure.job.to.name} failed for good. ${failure.error}`);
  }

  /** Does the work and all that it sets off. `landed` tells when writes did, and times are in milliseconds. */
  async measure(work: () => Promise<unknown>): Promise<{ start: number; end: number; landed: Spans; cost: Cost }> {
    const { meter, timeline, pid } = this.backend;
    await Promise.all([meter.reset(), timeline.reset()]);
    const before = cpuSeconds(pid);
    const start = now();
    await work();
    await this.settle();
    const end = now();
    const after = cpuSeconds(pid);
    const standInCpu = after.one - before.one;
    const cost = { ...(await meter.snapshot())[this.kind], standInCpu, cpu: after.all - before.all - standInCpu };
    return { start, end, landed: await timeline.snapshot(), cost };
  }

  /** Compares all that is under the top-level keys of the expected paths. */
  async check(expected: Records): Promise<Difference[]> {
    const depths = new Map(expected.map(([path]) => [path.split("/", 1)[0], path.split("/").length]));
    const found = await Promise.all([...depths].map(([top, depth]) => this.backend.direct.read(this.kind, top, depth)));
    return differences(expected, found.flat());
  }

  async close(): Promise<void> {
    await this.backend.delivery.connect(undefined).finally(this.stop).finally(this.backend.close);
  }
}
