import { deleteApp } from "firebase-admin/app";
import { getDatabase } from "firebase-admin/database";
import { getFirestore } from "firebase-admin/firestore";
import { chunks } from "../../functions/src/engine/io/batcher";
import indexes from "../../rules/firestore.indexes.json";
import { startBackend } from "../backend";
import { adminApp } from "../backend/admin-app";
import type { Kind } from "./config";
import { Fleet } from "./fleet";

const PAGE = 2000;

/** Gives `play` a stand-in in this process, functions in others, and the app's side of the database. */
export async function onStage<Result>(kind: Kind, play: (stage) => Promise<Result>): Promise<Result> {
  const environment = { ...process.env };
  const backend = await startBackend({ indexes });
  const app = adminApp(backend, "scale");
  const fleet = new Fleet(kind);

  async function write(records: [path: string, value: object][]) {
    for (const some of chunks(records, 400)) {
      if (kind === "realtime") await getDatabase(app).ref().update(Object.fromEntries(some));
      else {
        const batch = getFirestore(app).batch();
        for (const [path, value] of some) batch.set(getFirestore(app).doc(path), value);
        await batch.commit();
      }
    }
  }

  async function* read(parent: string) {
    if (kind === "realtime") return yield* Object.values((await getDatabase(app).ref(parent).get()).val() ?? {});
    const first = getFirestore(app).collection(parent).orderBy("__name__").limit(PAGE);
    for (let query = first; ;) {
      const { docs } = await query.get();
      yield* docs.map((doc) => doc.data());
      if (docs.length < PAGE) return;
      query = first.startAfter(docs.at(-1));
    }
  }

  try {
    return await play({ backend, fleet, write, read });
  } finally {
    backend.delivery.connect(undefined);
    await fleet.close();
    await deleteApp(app);
    await backend.close();
    for (const name of Object.keys(backend.env)) delete process.env[name];
    Object.assign(process.env, environment);
  }
}
