import { execFileSync } from "node:child_process";
import { unguardedEnv } from "../backend/guard.cjs";

/** Installs Debian's packages, as root or through a `sudo` that asks for no password. */
export function aptInstall(packages: readonly string[]): void {
  const apt = (...args) => {
    // `sudo` would drop the variable from the environment.
    const words = ["env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq", ...args];
    const [command, ...rest] = process.getuid?.() === 0 ? words : ["sudo", "-n", ...words];
    execFileSync(command, rest, { env: unguardedEnv(), maxBuffer: 1e8 });
  };
  // A new machine has no package lists, or stale ones.
  apt("update");
  apt("install", "-y", "--no-install-recommends", ...packages);
}
