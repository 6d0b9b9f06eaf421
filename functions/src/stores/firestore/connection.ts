import type { EventEmitter } from "node:events";
import type { App } from "firebase-admin/app";
import type { Firestore } from "firebase-admin/firestore";
import { FireplacesError } from "../../errors";
import { createAdminApp, deleteAdminApp, projectSettings } from "../admin-app";
import type { Home } from "./present";
import { sdk } from "./sdk";
import { noProject } from "./sdk-errors";

/*
 * The Admin SDK finds the credentials, the emulator and the channel, and calls go through its generated gRPC client.
 * Its higher layer will not do: a read cannot be given a deadline or be stopped, a commit whose fate is unknown is sent
 * again, and a reference loses its database. `Internals` is all that this file needs of the SDK beyond its typings.
 */
interface Internals {
  readonly formattedName: string;
  initializeIfNeeded(tag: string): Promise<void>;
  createCallOptions(method: string): object;
  readonly _clientPool: { run<T>(tag: string, grpc: boolean, call: (rpc: Rpc) => Promise<T>): Promise<T> };
}

type ReadMethod = "batchGetDocuments" | "runQuery";

type Rpc = Record<ReadMethod, (request: object, options: object) => EventEmitter & { cancel(): void }> & {
  initialize(): Promise<unknown>;
  commit(request: object, options: object): Promise<[unknown]>;
};

const TAG = "fireplaces";
/** The SDK's own deadline. A commit that is given up sooner is more likely to land afterwards. */
const COMMIT_MS = 60_000;
const DEADLINE_EXCEEDED = 4;
/**
 * The pool replaces a client whose call fails with the word RST_STREAM, which is how a read is cancelled. A connection
 * that was dropped without a word, as an idle one may be, would otherwise fail every call until TCP gives it up.
 */
const SILENCE = "The read got no answer in time, and was ended with RST_STREAM.";

/** A Firestore instance of the library's own, so the settings of the user's instance stay as they are. */
export class Connection implements Home {
  private constructor(
    private readonly app: App,
    readonly firestore: Firestore & Internals,
    readonly name: string,
  ) {}

  static async open(database: string): Promise<Connection> {
    const emulated = Boolean(process.env.FIRESTORE_EMULATOR_HOST);
    if (emulated && projectSettings().projectId === undefined) throw noProject();
    const { getFirestore } = sdk();
    const app = createAdminApp("firestore", emulated);
    try {
      const firestore = getFirestore(app, database) as Firestore & Internals;
      checkMembers(firestore, ["initializeIfNeeded", "createCallOptions", "formattedName", "_clientPool"]);
      checkMembers(firestore._clientPool, ["run"]);
      // The conversion of values needs this one.
      checkMembers(firestore.doc("any/document"), ["formattedName"]);
      await firestore.initializeIfNeeded(TAG);
      return new Connection(app, firestore, firestore.formattedName);
    } catch (error) {
      await deleteAdminApp(app);
      throw error;
    }
  }

  /** One attempt at a read, which fails after `silenceMs` without a message. `take` returns false to end it early. */
  read<Message>(
    method: ReadMethod,
    request: object,
    silenceMs: number,
    take: (message: Message) => boolean,
  ): Promise<void> {
    const options = this.options(method, { retryRequestOptions: { retries: 0, noResponseRetries: 0 } });
    return this.run((rpc) => consume(rpc[method](request, options), silenceMs, take));
  }

  /** One attempt at a commit. */
  async commit<Response>(writes: readonly object[]): Promise<Response> {
    const options = this.options("commit", { retry: null, timeout: COMMIT_MS });
    const [response] = await this.run((rpc) => rpc.commit({ database: this.name, writes }, options));
    return response as Response;
  }

  /** Waits for the calls that are under way. */
  async close(): Promise<void> {
    // A client that never got credentials has no channel, and says so again here.
    await this.firestore.terminate().catch(() => undefined);
    await deleteAdminApp(this.app);
  }

  private options(method: string, own: object): object {
    return { ...this.firestore.createCallOptions(method), ...own };
  }

  private run<T>(call: (rpc: Rpc) => Promise<T>): Promise<T> {
    return this.firestore._clientPool.run(TAG, true, async (rpc) => {
      checkMembers(rpc, ["initialize", "batchGetDocuments", "runQuery", "commit"]);
      // A call would do this itself, and leave the rejection for missing credentials unhandled.
      await rpc.initialize();
      return call(rpc);
    });
  }
}

function checkMembers(internal: object, names: readonly string[]): void {
  const missing = names.find((name) => !(name in internal));
  if (missing === undefined) return;
  const remedy = "Install firebase-admin 13 or 14, or update fireplaces.";
  throw new FireplacesError("unsupported-sdk", `This version of Firestore's client has no "${missing}". ${remedy}`);
}

function consume<Message>(
  stream: ReturnType<Rpc[ReadMethod]>,
  silenceMs: number,
  take: (message: Message) => boolean,
): Promise<void> {
  return new Promise((resolve, reject) => {
    let open = true;
    const finish = (error?: Error): void => {
      if (!open) return;
      open = false;
      clearTimeout(timer);
      if (error) reject(error);
      else resolve();
    };
    const stop = (error?: Error): void => {
      finish(error);
      stream.cancel();
    };
    const timer = setTimeout(() => stop(Object.assign(new Error(SILENCE), { code: DEADLINE_EXCEEDED })), silenceMs);
    // A stream that fails also ends, so only its end together with a good status shows that nothing is missing.
    let awaited = 2;
    const arrive = (): void => void (--awaited === 0 && finish());
    stream.on("end", arrive);
    stream.on("status", ({ code }: { code: number }) => code === 0 && arrive());
    stream.on("error", finish);
    stream.on("data", (message: Message) => {
      if (!open) return;
      timer.refresh();
      try {
        if (!take(message)) stop();
      } catch (error) {
        stop(error as Error);
      }
    });
  });
}
