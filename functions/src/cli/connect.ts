import { createConnection } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { FireplacesError } from "../errors";
import { createAdminApp, deleteAdminApp } from "../stores/admin-app";
import type { Database } from "../stores/database";
import { isNameless } from "../stores/identity-of";
import { locate } from "../stores/realtime/location";
import type { RealtimeDatabase } from "../stores/realtime/realtime";
import type { Output } from "./output";
import { requireProject, type Workspace } from "./project";
import { table } from "./text";

const EMULATOR_VARIABLES: Readonly<Record<string, string>> = {
  realtime: "FIREBASE_DATABASE_EMULATOR_HOST",
  firestore: "FIRESTORE_EMULATOR_HOST",
};
const PATIENCE_MS = 10_000;

/** What a command works on. Every `--json` report of one that connects has these keys. */
export interface Destination {
  /** Null if none is chosen, which only Firebase's databases need. */
  readonly project: string | null;
  readonly emulator: boolean;
  readonly databases: readonly {
    readonly name: string;
    readonly kind: string;
    /** Absent where only the config's own function knows the server. */
    readonly id?: string;
    /** The emulator's. */
    readonly host?: string;
  }[];
}

/** Names the project and its databases, then makes sure of what would otherwise fail slowly. */
export async function connect(workspace: Workspace, output: Output): Promise<Destination> {
  const usesFirebase = [...workspace.rules.databases.values()].some(variableOf);
  const project = usesFirebase ? requireProject(workspace) : workspace.project;
  const databases = [...workspace.rules.databases].map(([name, database]) => ({
    name,
    kind: database.kind,
    id: idOf(database),
    host: process.env[variableOf(database)] || undefined,
  }));
  const emulated = databases.find(({ host }) => host);
  const real = databases.find((database) => variableOf(database) && !database.host);
  // Sources in an empty emulator would make every copy in production look like an orphan.
  if (emulated && real) {
    throw new FireplacesError(
      "half-emulated",
      `"${emulated.name}" would be the emulator and "${real.name}" production. ` +
        `Set ${variableOf(real)} too, or unset ${variableOf(emulated)}.`,
    );
  }
  const heading = project && `Project ${project.id} (${emulated ? "emulator" : "production"}), from ${project.from}`;
  output.note(heading ?? "Databases:", "bold");
  for (const line of table(databases.map(({ name, kind, id, host }) => [name, kind, id ?? "", host ?? ""]))) {
    output.note(`  ${line}`);
  }
  for (const database of databases) if (database.host) await knock(database.host, variableOf(database));
  if (real) await checkCredentials();
  return { project: project?.id ?? null, emulator: emulated !== undefined, databases };
}

function idOf(database: Database): string | undefined {
  if (database.kind === "realtime") return locate(database as RealtimeDatabase).instance;
  return isNameless(database.identity) ? undefined : database.identity;
}

function variableOf({ kind }: Pick<Database, "kind">): string {
  return EMULATOR_VARIABLES[kind] ?? "";
}

function knock(host: string, variable: string): Promise<void> {
  const [, name, port] = /^\[?([^/]+?)\]?:(\d{1,5})$/.exec(host) ?? [];
  if (!name || Number(port) > 65_535) {
    throw new FireplacesError("bad-environment", `${variable} must be a host and a port, such as 127.0.0.1:9000.`);
  }
  return new Promise((resolve, reject) => {
    const socket = createConnection({ host: name, port: Number(port), timeout: PATIENCE_MS });
    const end = (answered: boolean): void => {
      socket.destroy();
      if (answered) resolve();
      else
        reject(
          new FireplacesError("unreachable", `Nothing answers at ${host}. Start the emulator, or correct ${variable}.`),
        );
    };
    socket.on("connect", () => end(true));
    for (const event of ["error", "timeout"]) socket.on(event, () => end(false));
  });
}

/** Without a token, the Realtime Database client only logs, and tries again for ever. */
async function checkCredentials(): Promise<void> {
  const ask = async (): Promise<void> => {
    const app = createAdminApp("credentials", false);
    try {
      await app.options.credential?.getAccessToken();
    } finally {
      await deleteAdminApp(app);
    }
  };
  const late = sleep(PATIENCE_MS).then(() => Promise.reject(new Error("ETIMEDOUT")));
  try {
    await Promise.race([ask(), late]);
  } catch (cause) {
    // The SDK's words may quote a key file, so they only choose among these.
    if (/ETIMEDOUT|ENOTFOUND|EAI_AGAIN|ECONNRE|ENETUNREACH/.test(String(cause))) {
      throw new FireplacesError("unreachable", "Google's sign-in service did not answer. Check the network.", {
        cause,
      });
    }
    const file = process.env.GOOGLE_APPLICATION_CREDENTIALS;
    const message = file
      ? `GOOGLE_APPLICATION_CREDENTIALS names ${file}, which is missing or holds no working key. Correct or unset it.`
      : 'There are no working Google credentials. Run "gcloud auth application-default login", ' +
        "or set GOOGLE_APPLICATION_CREDENTIALS to a service account's key file.";
    throw new FireplacesError("no-credentials", message, { cause });
  }
}
