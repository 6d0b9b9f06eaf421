import type { App } from "firebase-admin/app";
import type * as Sdk from "firebase-admin/database";
import { FireplacesError } from "../../errors";
import { createAdminApp, deleteAdminApp } from "../admin-app";

/** An app of the Admin SDK with its one socket, opened on first use. */
export class AdminLink {
  private app: App | undefined;
  private readonly calls = new Set<(error: Error) => void>();
  private onDrained: (() => void) | undefined;

  constructor(
    private readonly url: string,
    private readonly emulated: boolean,
  ) {}

  /** Settles as `work` does, or fails after `timeout.ms`, or when the link is closed. */
  async call<T>(work: (app: App) => Promise<T>, timeout?: { ms: number; error(): Error }): Promise<T> {
    const app = (this.app ??= createAdminApp("realtime", this.emulated));
    let fail!: (error: Error) => void;
    const failed = new Promise<never>((_, reject) => (fail = reject));
    const timer = timeout && setTimeout(() => fail(timeout.error()), timeout.ms);
    this.calls.add(fail);
    try {
      return await Promise.race([work(app), failed]);
    } finally {
      clearTimeout(timer);
      this.calls.delete(fail);
      if (this.onDrained && this.calls.size === 0) await this.close().then(this.onDrained);
    }
  }

  ref(app: App, path: string): Sdk.Reference {
    const sdk = require("firebase-admin/database") as typeof Sdk;
    return sdk.getDatabaseWithUrl(this.url, app).ref(`/${path}`);
  }

  /** Closes the link once its calls have ended. */
  retire(onClosed: () => void): void {
    this.onDrained = onClosed;
  }

  async close(): Promise<void> {
    const { app } = this;
    this.app = undefined;
    for (const fail of this.calls) fail(closedError());
    if (app) await deleteAdminApp(app);
  }
}

export function closedError(): FireplacesError {
  return new FireplacesError("closed", "The connection to the Realtime Database has been closed.");
}
