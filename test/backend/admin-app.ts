import "./guard.cjs";
import { type App, initializeApp } from "firebase-admin/app";
import { app as functionsApp } from "firebase-functions/v2";

/**
 * Points this process at a backend and starts an Admin SDK app on it: the default app, unless named.
 * Each app has its own connection. End it with `deleteApp` before closing the backend.
 */
export function adminApp({ env }: { env: Record<string, string> }, name?: string): App {
  Object.assign(process.env, env);
  // Without a service account id, `enqueue` asks the cloud's metadata address for one.
  const serviceAccountId = `stand-in@${env.GCLOUD_PROJECT}.iam.gserviceaccount.com`;
  const app = initializeApp({ ...JSON.parse(env.FIREBASE_CONFIG), serviceAccountId }, name);
  // firebase-functions builds snapshots on the first default app that it saw, even after that one is deleted.
  // To let go of an app it reads the name, which a deleted app's getter refuses.
  if (name === undefined) functionsApp.setEmulatedAdminApp(Object.defineProperty(app, "name", { value: app.name }));
  return app;
}
