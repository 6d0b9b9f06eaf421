// The process that `spawnBackend` starts. It ends with its parent.
import type { Deployed } from "../delivery/target";
import { type BackendOptions, startBackend } from "../index";
import { link } from "./link";

const call = link(process, {
  async start(options: BackendOptions) {
    const backend = await startBackend(options);
    const connect = (target?: { functions: Deployed[]; concurrency: number }): void =>
      backend.delivery.connect(
        target && {
          ...target,
          run: async (job) => void (await call(["run"], job)),
          busy: async () => Boolean(await call(["busy"])),
        },
      );
    Object.assign(this, backend, { connect });
    return { project: backend.project, env: backend.env };
  },
});

process.on("disconnect", () => process.exit());
