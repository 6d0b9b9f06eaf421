import { randomUUID } from "node:crypto";
import type { WebSocket } from "ws";
import type { Json } from "../change";
import { Fault } from "../faults";
import type { Call } from "../meter";
import { Change } from "./change";
import { countWrites, type Database, pathsOf, type Write, writesOfUpdate } from "./database";
import { receiveMessages, sendMessage } from "./frames";
import { hashOf, type Path, toJson } from "./node";
import { parsePath } from "./parse";
import { lacksIndex, type Query, runQuery } from "./query";
import { notImplemented, Refusal } from "./refusal";
import type { RealtimeOptions } from "./server";

/** The SDK's request: path, data, hash, query and the tag of a listener. */
interface Body {
  p: string;
  d: Json;
  h?: string;
  q?: Query;
  t?: number;
  cred?: string;
  authvar?: Json;
  noauth?: boolean;
}

/** Does the work of a request and returns the answer's data. */
type Handler = () => Json;

const MAX_WRITE_BYTES = 16 * 2 ** 20;

/** One client's WebSocket. Requests wait out their faults side by side, but are served in the order they came. */
export class Connection {
  private queue = Promise.resolve();
  private listens = new Map<string, () => void>();
  private isOwner = true;
  private cut = false;

  constructor(
    private readonly socket: WebSocket,
    private readonly database: Database,
    private readonly options: RealtimeOptions,
    host: string,
  ) {
    socket.on("error", () => socket.terminate());
    socket.on("close", () => this.listens.forEach((remove) => remove()));
    receiveMessages(socket, (text) => {
      try {
        this.receive(text);
      } catch {
        socket.close(1002, "Not a Realtime Database message.");
      }
    });
    sendMessage(socket, { t: "c", d: { t: "h", d: { ts: Date.now(), v: "5", h: host, s: randomUUID() } } });
  }

  private receive(text: string): void {
    const { t: kind, d: message } = JSON.parse(text);
    if (kind === "c") {
      if (message.t === "p") sendMessage(this.socket, { t: "c", d: { t: "o", d: null } });
      return;
    }
    const { r: id, a: action, b: body } = message;
    const bytes = Buffer.byteLength(text);
    const call: Partial<Call> = {};
    const admitted = this.admit(action, body, bytes, call).catch((error: unknown) => () => {
      throw error;
    });
    this.queue = this.queue.then(async () => {
      const answer = this.answer(await admitted);
      if (!answer) return;
      const sent = this.send({ r: id, b: answer });
      if (call.op) this.options.meter.add({ ...call, store: "realtime", op: call.op, bytes: bytes + sent });
    });
  }

  private answer(handler: Handler): { s: string; d: Json } | undefined {
    // After an outage the client sends again all that had no answer, in order, so none of it may land here.
    if (this.cut) return undefined;
    try {
      return { s: "ok", d: handler() };
    } catch (error) {
      if (error instanceof Refusal) return { s: error.status, d: error.message };
      if (!(error instanceof Fault)) return { s: "internal_error", d: String(error) };
      if (error.kind === "fail") return { s: error.code ?? "unavailable", d: error.message };
      this.cut = true;
      this.socket.terminate();
      return undefined;
    }
  }

  /** Waits at the faults' gate. What the request costs is noted in `call`. */
  private async admit(action: string, body: Body, bytes: number, call: Partial<Call>): Promise<Handler> {
    if (action === "s") return () => ({});
    if (action === "n") return () => this.unlisten(body);
    if (action === "auth" || action === "gauth") {
      this.isOwner = body.cred === "owner" && !body.authvar && !body.noauth;
      return () => ({});
    }
    const op = { g: "get", q: "listen", m: "update", p: body.h === undefined ? "set" : "transaction" }[action];
    if (!op) throw notImplemented(action.startsWith("o") ? "onDisconnect" : `the action "${action}"`);
    if (!this.isOwner) throw notImplemented("security rules: connect as the owner");
    call.op = op;
    const path = parsePath(body.p);
    const writes =
      op === "update" ? writesOfUpdate(path, body.d) : action === "p" ? [[path, body.d] as Write] : undefined;
    await this.options.faults.before({
      store: "realtime",
      op,
      database: this.database.name,
      write: writes !== undefined,
      paths: pathsOf(path, writes),
    });
    return () => {
      const data = writes
        ? this.write(path, writes, body.h, bytes)
        : op === "get"
          ? this.get(path, body)
          : this.listen(path, body);
      Object.assign(call, writes ? countWrites(writes) : { reads: 1 });
      return data;
    };
  }

  private write(path: Path, writes: Write[], hash: string | undefined, bytes: number): Json {
    if (bytes > MAX_WRITE_BYTES) throw new Refusal("write_too_big", "A write from an SDK may hold at most 16 MB.");
    if (hash !== undefined && hash !== hashOf(this.database.read(path))) {
      throw new Refusal("datastale", "The value has changed.");
    }
    this.database.write(writes);
    return "";
  }

  private get(path: Path, { p, q }: Body): Json {
    if (this.lacksIndex(path, q)) {
      throw new Refusal(
        "permission_denied",
        `Index not defined, add ".indexOn": "${q?.i}", for path "${p}", to the rules`,
      );
    }
    return toJson(runQuery(this.database.read(path), q));
  }

  private listen(path: Path, body: Body): Json {
    // Without an index the client is sent everything, and filters for itself.
    const unindexed = this.lacksIndex(path, body.q);
    const query = unindexed ? undefined : body.q;
    const push = (action: "d" | "m", data: Json): void =>
      this.options.meter.addBytes("realtime", this.send({ a: action, b: { p: body.p, d: data, t: body.t } }));

    let view = runQuery(this.database.read(path), query);
    push("d", toJson(view));
    const listener = (change: Change): void => {
      const previous = view;
      view = runQuery(change.after, query);
      if (!query && change.touched !== "all") {
        const parts = change.replaced().map((part) => [part.path.slice(path.length).join("/"), toJson(part.after)]);
        push("m", Object.fromEntries(parts));
      } else if (new Change(previous, view, "all").delta() !== undefined) push("d", toJson(view));
    };
    this.unlisten(body);
    if (this.socket.readyState === this.socket.OPEN) {
      this.listens.set(listenKey(body), this.database.listeners.add(path, listener));
    }
    return unindexed ? { w: ["no_index"] } : {};
  }

  private unlisten(body: Body): Json {
    this.listens.get(listenKey(body))?.();
    this.listens.delete(listenKey(body));
    return {};
  }

  private lacksIndex(path: Path, query: Query | undefined): boolean {
    return this.options.rules !== undefined && lacksIndex(this.options.rules.rules, path, query);
  }

  private send(message: unknown): number {
    return sendMessage(this.socket, { t: "d", d: message });
  }
}

function listenKey({ p, t }: Body): string {
  return `${t ?? ""}:${p}`;
}
