import { Option } from "commander";
import { suggest } from "../config/nearest";
import { FireplacesError } from "../errors";
import { collect } from "./command";
import type { Destination } from "./connect";

export const DISPOSABLE_OPTION = new Option(
  "--disposable <database>",
  "let an emulator's data replace this server's copies; may be repeated",
).argParser(collect);

/**
 * Refuses to copy from an emulator to a server that the user has not named. Its address could not tell, since a proxy puts
 * production on loopback. LevelDB is a folder on this machine.
 */
export function checkServers({ emulator, databases }: Destination, disposable: readonly string[]): void {
  const names = databases.map(({ name }) => name);
  const unknown = disposable.find((name) => !names.includes(name));
  if (unknown !== undefined) {
    throw new FireplacesError("usage", `No database in use is called "${unknown}". ${suggest(unknown, names)}`);
  }
  const servers = databases.filter(({ name, kind, host }) => !host && kind !== "leveldb" && !disposable.includes(name));
  if (!emulator || servers.length === 0) return;
  const listed = servers.map(({ name, kind }) => `"${name}" (${kind})`).join(" and ");
  const flags = servers.map(({ name }) => `--disposable ${name}`).join(" ");
  throw new FireplacesError(
    "half-emulated",
    `This would put the emulator's data in place of the copies in ${listed}, which may be production. ` +
      `Nothing was written. If those copies can be lost, pass ${flags}.`,
  );
}
