import type { ChildProcess } from "node:child_process";

type Message = { id: number } & ({ path: string[]; args: unknown[] } | { result?: unknown; error?: unknown });

export type Call = (path: string[], ...args: unknown[]) => Promise<unknown>;

/** Lets the process at the other end call the methods of `served`, and returns a way to call its methods. */
export function link(peer: ChildProcess | NodeJS.Process, served: object): Call {
  const pending = new Map<number, { resolve(result: unknown): void; reject(error: unknown): void }>();
  let lastId = 0;
  // A send fails only once the peer is gone, which "disconnect" reports.
  const send = (message: Message): void => void (peer as ChildProcess).send(message, () => {});
  const gone = (): Error => new Error("The stand-in's other process has ended.");

  peer.on("message", async (message: Message) => {
    const { id } = message;
    if ("path" in message) {
      try {
        const owner = message.path.slice(0, -1).reduce((object, key) => Reflect.get(object, key), served);
        send({ id, result: await Reflect.get(owner, message.path.at(-1)!).apply(owner, message.args) });
      } catch (error) {
        send({ id, error: error instanceof Error ? error : new Error(String(error)) });
      }
      return;
    }
    if (message.error) pending.get(id)?.reject(message.error);
    else pending.get(id)?.resolve(message.result);
    pending.delete(id);
  });
  peer.on("disconnect", () => pending.forEach(({ reject }) => reject(gone())));

  return (path, ...args) =>
    new Promise((resolve, reject) => {
      if (!peer.connected) throw gone();
      pending.set(++lastId, { resolve, reject });
      send({ id: lastId, path, args });
    });
}
