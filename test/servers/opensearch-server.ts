import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { unguardedEnv } from "../backend/guard.cjs";
import { aptInstall } from "./apt-install";

const VERSION = "2.19.3";
const NOBODY = 65534;
/** Programs that it needs, and Debian's package for each. */
const TOOLS = { mvn: "maven", unzip: "unzip", javac: "default-jdk-headless" };

/** The zip lacks the module that turns on the server's own geo_shape mapper, and Maven Central does not have it. */
const SHAPES = `
public class Shapes extends org.opensearch.plugins.Plugin implements org.opensearch.plugins.MapperPlugin {
  @Override public java.util.Map<String, org.opensearch.index.mapper.Mapper.TypeParser> getMappers() {
    return java.util.Map.of("geo_shape", new org.opensearch.index.mapper.GeoShapeFieldMapper.TypeParser());
  }
}`;

export interface OpenSearchServer {
  readonly url: string;
  /** SIGKILL. Absent for a server that the environment names. */
  kill?(): Promise<void>;
  restart?(): Promise<void>;
  stop(): Promise<void>;
}

/** A server of its own on a free port, or the one at FIREPLACES_TEST_OPENSEARCH_URL. */
export async function startOpenSearch(): Promise<OpenSearchServer> {
  const named = process.env.FIREPLACES_TEST_OPENSEARCH_URL;
  if (named) return { url: named, stop: async () => undefined };
  const folder = mkdtempSync(join(tmpdir(), "fireplaces-opensearch-"));
  try {
    return await launch(folder, install(folder));
  } catch (cause) {
    rmSync(folder, { recursive: true, force: true });
    const remedy = "It needs mvn, unzip and a JDK; or set FIREPLACES_TEST_OPENSEARCH_URL.";
    throw new Error(`OpenSearch did not start. ${remedy}\n${cause.message}`, { cause });
  }
}

function install(folder: string): string {
  const lacking = Object.entries(TOOLS).filter(([tool]) => spawnSync("sh", ["-c", `command -v ${tool}`]).status !== 0);
  if (lacking.length > 0) aptInstall(lacking.map(([, name]) => name));

  const run = (command, ...args) => execFileSync(command, args, { cwd: folder, env: unguardedEnv(), stdio: "pipe" });
  const artifact = `org.opensearch.distribution.integ-test-zip:opensearch:${VERSION}:zip`;
  run("mvn", "-q", "-B", "dependency:copy", `-Dartifact=${artifact}`, `-DoutputDirectory=${folder}`);
  run("unzip", "-q", `opensearch-${VERSION}.zip`);
  const home = join(folder, `opensearch-${VERSION}`);

  const plugin = join(home, "plugins", "shapes");
  mkdirSync(plugin);
  writeFileSync(join(folder, "Shapes.java"), SHAPES);
  run("javac", "-proc:none", "--release", "11", "-cp", join(home, "lib", "*"), "Shapes.java");
  run("jar", "cf", join(plugin, "shapes.jar"), "Shapes.class");
  const about = ["name=shapes", "description=geo_shape", "version=1", "classname=Shapes", "java.version=11"];
  writeFileSync(join(plugin, "plugin-descriptor.properties"), [...about, `opensearch.version=${VERSION}`].join("\n"));
  return home;
}

async function launch(folder: string, home: string): Promise<OpenSearchServer> {
  // OpenSearch refuses to run as root.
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
  };
  const args = Object.entries(settings).map(([name, value]) => `-E${name}=${value}`);
  const java = execFileSync("sh", ["-c", 'dirname "$(dirname "$(readlink -f "$(command -v javac)")")"']);
  const env = {
    PATH: process.env.PATH,
    OPENSEARCH_JAVA_HOME: process.env.JAVA_HOME ?? String(java).trim(),
    OPENSEARCH_JAVA_OPTS: "-Xms384m -Xmx384m -XX:TieredStopAtLevel=1",
    OPENSEARCH_TMPDIR: folder,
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
    // The script starts helper JVMs before it becomes the server, so its whole group goes.
    process.kill(-child.pid, "SIGKILL");
    await exited;
  };
  const restart = async () => {
    let log = "";
    const options = { ...user, env, cwd: home, detached: true, stdio: ["ignore", "pipe", "pipe"] };
    child = spawn(join(home, "bin", "opensearch"), args, options);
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
