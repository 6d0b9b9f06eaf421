import { Firestore } from "@google-cloud/firestore";
import type { FirestoreChange } from "../change";
import { Faults } from "../faults";
import { Meter } from "../meter";
import { type FirestoreOptions, type FirestoreServer, startFirestore } from "./server";

export const PROJECT = "demo-stand-in";

/** Gives the enclosing `describe` a server of its own, emptied before each test, and the real SDK pointed at it. */
export function useFirestore(options: FirestoreOptions = {}) {
  const meter = new Meter();
  const clients: Firestore[] = [];
  let outerHost: string | undefined;
  const fixture = {
    meter,
    faults: new Faults(meter),
    changes: [] as FirestoreChange[],
    server: undefined as FirestoreServer,
    db: undefined as Firestore,
    connect(settings = {}) {
      clients.push(new Firestore({ projectId: PROJECT, ...settings }));
      return clients.at(-1);
    },
    /** What has been billed since the last call. */
    bill() {
      const { reads, writes, deletes } = meter.snapshot().firestore;
      meter.reset();
      return { reads, writes, deletes };
    },
  };

  before(async () => {
    const onChange = (_, describe) => fixture.changes.push(describe());
    fixture.server = await startFirestore({ meter, faults: fixture.faults, onChange, ...options });
    outerHost = process.env.FIRESTORE_EMULATOR_HOST;
    process.env.FIRESTORE_EMULATOR_HOST = fixture.server.host;
    fixture.db = fixture.connect();
  });

  beforeEach(() => {
    fixture.server.clear();
    fixture.faults.clear();
    fixture.changes.length = 0;
    meter.reset();
  });

  after(async () => {
    await Promise.all(clients.map((client) => client.terminate()));
    await fixture.server.close();
    if (outerHost === undefined) delete process.env.FIRESTORE_EMULATOR_HOST;
    else process.env.FIRESTORE_EMULATOR_HOST = outerHost;
  });

  return fixture;
}
