import { once } from "node:events";
import { connect, createServer } from "node:net";

/**
 * Puts a relay before the emulator that `variable` names, for the length of `work`. Its `silence` makes the connections
 * that are open drop all that is sent, as a router does that has forgotten them. New ones work.
 */
export async function withSilentRelay(variable: string, work: (silence: () => void) => Promise<void>) {
  const target = process.env[variable];
  const sockets = [];
  const server = createServer((client) => {
    const upstream = connect(Number(target.split(":")[1]), "127.0.0.1");
    client.on("error", () => upstream.destroy()).pipe(upstream);
    upstream.on("error", () => client.destroy()).pipe(client);
    sockets.push(client, upstream);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  process.env[variable] = `127.0.0.1:${server.address().port}`;
  try {
    await work(() => sockets.forEach((socket) => socket.unpipe()));
  } finally {
    process.env[variable] = target;
    for (const socket of sockets) socket.destroy();
    await once(server.close(), "close");
  }
}
