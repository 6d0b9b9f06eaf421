import type { App } from "firebase-admin/app";
import type { Reference } from "firebase-admin/database";
import { FireplacesError } from "../../errors";
import type { Json } from "../../values/value";
import { AdminLink } from "./admin-link";
import { restFault } from "./faults";
import type { Location } from "./location";

const shared = new Map<string, AdminConnection>();

/**
 * This process's way to one instance, shared by all stores on it. Reads, updates and transactions each have an app of
 * their own, because within one app a read sees pending writes and an update aborts a transaction.
 */
export class AdminConnection {
  readonly instance: string;
  readonly writer: AdminLink;
  readonly swapper: AdminLink;
  private reader: AdminLink;
  private readonly links = new Set<AdminLink>();
  private readonly turns = new Map<string, Promise<unknown>>();
  private readonly emulated: boolean;
  private users = 0;

  /** End each use with `release`. */
  static acquire({ instance, url }: Location): AdminConnection {
    const emulator = process.env.FIREBASE_DATABASE_EMULATOR_HOST;
    const target = emulator ? `http://${emulator}?ns=${instance}` : url;
    const connection = shared.get(target) ?? new AdminConnection(instance, target);
    shared.set(target, connection);
    connection.users += 1;
    return connection;
  }

  private constructor(
    instance: string,
    private readonly url: string,
  ) {
    this.instance = instance;
    this.emulated = url.startsWith("http:");
    this.reader = this.link();
    this.writer = this.link();
    this.swapper = this.link();
  }

  async release(): Promise<void> {
    if (--this.users > 0) return;
    shared.delete(this.url);
    await Promise.all([...this.links].map((link) => link.close()));
  }

  read<T>(path: string, ms: number, work: (ref: Reference) => Promise<T>): Promise<T> {
    const { reader } = this;
    return this.timed(reader, ms, (app) => work(reader.ref(app, path)));
  }

  /** Reads over REST, which alone can list keys without their values. */
  async fetch(path: string, ms: number, { shallow }: { shallow: boolean }): Promise<Json> {
    const ended = new AbortController();
    const request = async (app: App): Promise<Json> => {
      const response = await this.request(app, path, shallow ? { shallow: "true" } : {}, { signal: ended.signal });
      return (await response.json()) as Json;
    };
    return this.timed(this.reader, ms, request).finally(() => ended.abort());
  }

  /** A multi-path update at the root, over REST. */
  async patch(body: string): Promise<void> {
    const ended = new AbortController();
    const init = { method: "PATCH", body, signal: ended.signal };
    await this.writer.call((app) => this.request(app, "", { print: "silent" }, init)).finally(() => ended.abort());
  }

  /** Runs one call at a time on a path. The SDK would chain transactions there, each on the guess of the one before. */
  inTurn<T>(path: string, work: () => Promise<T>): Promise<T> {
    const result = (this.turns.get(path) ?? Promise.resolve()).then(work);
    const leave = (): void => void (this.turns.get(path) === turn && this.turns.delete(path));
    const turn = result.then(leave, leave);
    this.turns.set(path, turn);
    return result;
  }

  get closed(): boolean {
    return this.users === 0;
  }

  private async request(app: App, path: string, query: Record<string, string>, init: RequestInit): Promise<Response> {
    const url = new URL(this.url);
    url.pathname = `/${path.split("/").map(encodeURIComponent).join("/")}.json`;
    for (const [name, value] of Object.entries(query)) url.searchParams.set(name, value);
    const headers = { authorization: `Bearer ${this.emulated ? "owner" : await accessToken(app)}` };
    const response = await fetch(url, { ...init, headers }).catch(() => {
      throw this.unreachable("could not be reached");
    });
    if (response.ok) return response;
    throw restFault(response.status, await response.text(), this.instance);
  }

  private timed<T>(reader: AdminLink, ms: number, work: (app: App) => Promise<T>): Promise<T> {
    const error = (): Error => {
      // The socket may be dead without knowing it, and the SDK would send the abandoned read again for ever.
      if (this.reader === reader) this.reader = this.link();
      reader.retire(() => this.links.delete(reader));
      return this.unreachable(`did not answer a read within ${ms / 1000} s`);
    };
    return reader.call(work, { ms, error });
  }

  private link(): AdminLink {
    const link = new AdminLink(this.url, this.emulated);
    this.links.add(link);
    return link;
  }

  private unreachable(what: string): FireplacesError {
    const remedy = this.emulated
      ? "that the emulator is running"
      : "its name and region, the credentials and the network";
    const message = `The Realtime Database ${this.instance} at ${new URL(this.url).host} ${what}. Check ${remedy}.`;
    return new FireplacesError("unreachable", message);
  }
}

const tokens = new WeakMap<App, { token: Promise<string>; until: number }>();

/** A credential may ask Google for a new token at every call, so one is kept until shortly before it ends. */
function accessToken(app: App): Promise<string> {
  const kept = tokens.get(app);
  if (kept && kept.until > Date.now()) return kept.token;
  const ask = async (): Promise<string> => {
    try {
      const { access_token, expires_in } = await app.options.credential!.getAccessToken();
      entry.until = Date.now() + (expires_in - 300) * 1000;
      return access_token;
    } catch (cause) {
      tokens.delete(app);
      const message =
        "No Google credentials were found, or they were refused. Run `gcloud auth application-default login`, or set GOOGLE_APPLICATION_CREDENTIALS.";
      throw new FireplacesError("permission-denied", message, { cause });
    }
  };
  const entry = { token: ask(), until: Infinity };
  tokens.set(app, entry);
  return entry.token;
}
