import { deleteApp } from "firebase-admin/app";
import { getDatabase } from "firebase-admin/database";
import { type BackendOptions, startBackend } from ".";
import { adminApp } from "./admin-app";

/** Gives the enclosing suite a backend that is emptied after each test, and two clients with a socket each. */
export function useTwoApps(options: BackendOptions, onStart): void {
  let backend, apps;
  before(async () => {
    backend = await startBackend(options);
    apps = [adminApp(backend, "one"), adminApp(backend, "two")];
    const [db, other] = apps.map((app) => getDatabase(app));
    onStart({ backend, db, other });
  });
  afterEach(() => backend.clear());
  after(async () => {
    await Promise.all(apps.map(deleteApp));
    await backend.close();
  });
}
