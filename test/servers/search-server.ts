import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { unguardedEnv } from "../backend/guard.cjs";
import { aptInstall } from "./apt-install";
import type { SearchProduct } from "./search-products";

const NOBODY = 65534;
/** Programs that it needs, and Debian's package for each. */
const TOOLS = { mvn: "maven", unzip: "unzip", javac: "default-jdk-headless" };

interface SearchServer {
  readonly url: string;
  /** SIGKILL. Absent for a server that the environment names. */
  kill?(): Promise<void>;
  restart?(): Promise<void>;
  stop(): Promise<void>;
}

/** A server of its own on a free port, or the one at FIREPLACES_TEST_ELASTICSEARCH_URL or FIREPLACES_TEST_OPENSEARCH_URL. */
export async function startSearch(product: SearchProduct): Promise<SearchServer> {
  const variable = `FIREPLACES_TEST_${product.name.toUpperCase()}_URL`;
  const named = process.env[variable];
  if (named) return { url: named, stop: async () => undefined };
  const folder = mkdtempSync(join(tmpdir(), "fireplaces-search-"));
  try {
    return await launch(product, folder, install(product, folder));
  } catch (cause) {
    rmSync(folder, { recursive: true, force: true });
    const remedy = `It needs mvn, unzip and a JDK of version 17 or later; or set ${variable}.`;
    throw new Error(`${product.name} did not start. ${remedy}\n${cause.message}`, { cause });
  }
}

function install(product: SearchProduct, folder: string): string {
  const lacking = Object.entries(TOOLS).filter(([tool]) => spawnSync("sh", ["-c", `command -v ${tool}`]).status !== 0);
  if (lacking.length > 0) aptInstall(lacking.map(([, name]) => name));

  const run = (command, ...args) => execFileSync(command, args, { cwd: folder, env: unguardedEnv(), stdio: "pipe" });
  const [name, version] = [product.name.toLowerCase(), product.version];
  const artifact = `org.${name}.distribution.integ-test-zip:${name}:${version}:zip`;
  run("mvn", "-q", "-B", "dependency:copy", `-Dartifact=${artifact}`, `-DoutputDirectory=${folder}`);
  run("unzip", "-q", `${name}-${version}.zip`);
  const home = join(folder, `${name}-${version}`);
  product.addShapes?.(home, run);
  return home;
}

async function launch(product: SearchProduct, folder: string, home: string): Promise<SearchServer> {
  // Elasticsearch refuses a temporary folder that holds its own files.
  const scratch = mkdtempSync(join(folder, "scratch-"));
  // Neither runs as root.
  const user = process.getuid?.() === 0 ? { uid: NOBODY, gid: NOBODY } : undefined;
  if (user) execFileSync("chown", ["-R", `${NOBODY}:${NOBODY}`, folder]);
  const [port, transportPort] = await freePorts(2);
  const url = `http://127.0.0.1:${port}`;
  const settings = {
    "network.host": "127.0.0.1",
    "http.port": port,
    "transport.port": transportPort,
    "discovery.type": "single-node",
    "cluster.routing.allocation.disk.threshold_enabled": false,
    ...product.settings,
  };
  const args = Object.entries(settings).map(([name, value]) => `-E${name}=${value}`);
  const java = execFileSync("sh", ["-c", 'dirname "$(dirname "$(readlink -f "$(command -v javac)")")"']);
  const env = {
    PATH: process.env.PATH,
    [`${product.variables}_JAVA_HOME`]: process.env.JAVA_HOME ?? String(java).trim(),
    [`${product.variables}_JAVA_OPTS`]: "-Xms384m -Xmx384m -XX:TieredStopAtLevel=1",
    [`${product.variables}_TMPDIR`]: scratch,
  };
  let child;
  const isRunning = () => child.exitCode === null && child.signalCode === null;
  const isUp = () =>
    fetch(`${url}/_cluster/health?wait_for_status=yellow&wait_for_no_initializing_shards&timeout=1s`).then(
      async (answer) => (await answer.text(), answer.ok),
      () => false,
    );

  const kill = async () => {
    if (!isRunning()) return;
    const exited = once(child, "exit");
    // The script starts several JVMs, so its whole group goes.
    process.kill(-child.pid, "SIGKILL");
    await exited;
  };
  const restart = async () => {
    let log = "";
    const options = { ...user, env, cwd: home, detached: true, stdio: ["ignore", "pipe", "pipe"] };
    child = spawn(join(home, "bin", product.name.toLowerCase()), args, options);
    for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (log = (log + text).slice(-3000)));
    for (const deadline = Date.now() + 240_000; isRunning() && Date.now() < deadline; await sleep(300)) {
      if (await isUp()) return;
    }
    await kill();
    throw new Error(log);
  };
  const onExit = () => isRunning() && process.kill(-child.pid, "SIGKILL");
  process.once("exit", onExit);
  const stop = async () => {
    await kill();
    process.off("exit", onExit);
    rmSync(folder, { recursive: true, force: true });
  };
  await restart();
  return { url, kill, restart, stop };
}

async function freePorts(count: number): Promise<number[]> {
  const servers = Array.from({ length: count }, () => createServer().listen(0, "127.0.0.1"));
  await Promise.all(servers.map((server) => once(server, "listening")));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => once(server.close(), "close")));
  return ports;
}
