import { execFileSync, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { chownSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Client } from "pg";
import { aptInstall } from "./apt-install";

const PACKAGES = ["postgresql", "postgresql-postgis", "postgresql-postgis-scripts"];
const isRoot = process.getuid?.() === 0;

interface PostgresServer {
  /** Of an empty database, on a server that has PostGIS. */
  readonly url: string;
  /** SIGKILL to every process of the server. Absent for a server that the environment names. */
  kill?(): Promise<void>;
  restart?(): Promise<void>;
  stop(): Promise<void>;
}

/**
 * A server of its own on a free port, which allows 10 connections; or a new database on the server at
 * FIREPLACES_TEST_POSTGRES_URL.
 */
export function startPostgres(): Promise<PostgresServer> {
  const named = process.env.FIREPLACES_TEST_POSTGRES_URL;
  return named ? borrow(named) : launch(binaries() ?? install());
}

async function borrow(server: string): Promise<PostgresServer> {
  const name = `fireplaces_test_${randomBytes(6).toString("hex")}`;
  await execute(server, `CREATE DATABASE ${name}`);
  const url = Object.assign(new URL(server), { pathname: `/${name}` }).href;
  return { url, stop: () => execute(server, `DROP DATABASE ${name} WITH (FORCE)`) };
}

async function launch(bin: string): Promise<PostgresServer> {
  // PostgreSQL refuses to run as root.
  const id = (flag) => Number(execFileSync("id", [flag, "postgres"], { encoding: "utf8" }));
  const user = isRoot ? { uid: id("-u"), gid: id("-g") } : undefined;
  const folder = mkdtempSync(join(tmpdir(), "fireplaces-postgres-"));
  if (user) chownSync(folder, user.uid, user.gid);
  const options = { ...user, cwd: folder };
  // ICU does not sort by bytes, so a missing COLLATE "C" shows. Versions before 15 have no such option.
  const icu = Number(bin.split("/").at(-2)) >= 15 ? ["--locale-provider=icu", "--icu-locale=en-US"] : [];
  const init = ["-D", "data", "-U", "postgres", "-A", "trust", "-E", "UTF8", "--locale=C", "--no-sync", ...icu];
  execFileSync(join(bin, "initdb"), init, options);

  const port = await freePort();
  const url = `postgres://postgres@127.0.0.1:${port}/postgres`;
  const settings = {
    port,
    listen_addresses: "127.0.0.1",
    unix_socket_directories: "",
    max_connections: 10,
    // Defaults that a host may have changed, and that must not change what is read.
    TimeZone: "Europe/Amsterdam",
    DateStyle: "SQL,DMY",
    extra_float_digits: 0,
  };
  const args = ["-D", "data", ...Object.entries(settings).map(([name, value]) => `--${name}=${value}`)];
  let child;
  const isRunning = () => child.exitCode === null && child.signalCode === null;

  const restart = async () => {
    let log = "";
    for (const deadline = Date.now() + 60_000; Date.now() < deadline; await sleep(200)) {
      // After a kill it does not start until the last of the old processes has gone.
      if (!child || !isRunning()) {
        child = spawn(join(bin, "postgres"), args, { ...options, stdio: ["ignore", "ignore", "pipe"] });
        child.stderr.on("data", (text) => (log = (log + text).slice(-2000)));
      }
      if (
        await execute(url, "SELECT 1").then(
          () => true,
          () => false,
        )
      )
        return;
    }
    await stop();
    throw new Error(`PostgreSQL did not start:\n${log}`);
  };
  const end = async (signal) => {
    if (!isRunning()) return;
    const exited = once(child, "exit");
    child.kill(signal);
    await exited;
  };
  const stop = async () => {
    await end("SIGQUIT");
    rmSync(folder, { recursive: true, force: true });
  };
  const kill = async () => {
    // Stopped, it neither starts nor reaps a worker, so each of these ids is still one of its own.
    child.kill("SIGSTOP");
    const workers = readFileSync(`/proc/${child.pid}/task/${child.pid}/children`, "utf8").match(/\d+/g) ?? [];
    for (const worker of workers) process.kill(Number(worker), "SIGKILL");
    await end("SIGKILL");
  };
  await restart();
  return { url, kill, restart, stop };
}

/** Where Debian keeps the programs of a version that has PostGIS. */
function binaries(): string | undefined {
  const versions = existsSync("/usr/lib/postgresql") ? readdirSync("/usr/lib/postgresql") : [];
  return versions
    .filter((version) => existsSync(`/usr/share/postgresql/${version}/extension/postgis.control`))
    .map((version) => `/usr/lib/postgresql/${version}/bin`)
    .findLast((bin) => existsSync(join(bin, "initdb")));
}

function install(): string {
  const remedy = `Install ${PACKAGES.join(", ")}, or set FIREPLACES_TEST_POSTGRES_URL.`;
  try {
    aptInstall(PACKAGES);
  } catch (cause) {
    throw new Error(`apt-get could not install PostgreSQL. ${remedy}`, { cause });
  }
  const bin = binaries();
  if (!bin) throw new Error(`No PostgreSQL with PostGIS lies under /usr/lib/postgresql. ${remedy}`);
  return bin;
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

async function execute(connectionString: string, text: string): Promise<void> {
  const client = new Client({ connectionString }).on("error", () => undefined);
  try {
    await client.connect();
    await client.query(text);
  } finally {
    await client.end();
  }
}
