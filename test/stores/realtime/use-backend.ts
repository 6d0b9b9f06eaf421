import { realtime } from "../../../functions/src/stores/realtime/realtime";
import { type Backend, startBackend } from "../../backend";

/** Gives the enclosing suite a stand-in backend, emptied after each test, and closes the stores that a test opened. */
export function useBackend() {
  const stores = [];
  let saved;
  const world = {
    backend: undefined as unknown as Backend,
    keep: (store) => (stores.push(store), store),
    open: (options = {}, scope?) => world.keep(realtime(options).open({ index: "_index", scope })),
    /** The app's side, over REST, so that it shares nothing with the store. */
    async rest(method, path, body?, instance = `${world.backend.project}-default-rtdb`) {
      const url = `http://${world.backend.env.FIREBASE_DATABASE_EMULATOR_HOST}/${encodeURI(path)}.json?ns=${instance}`;
      const headers = { authorization: "Bearer owner" };
      const response = await fetch(url, {
        method,
        headers,
        body: typeof body === "object" ? JSON.stringify(body) : body,
      });
      if (!response.ok) throw new Error(await response.text());
      return response.json();
    },
  };
  before(async () => {
    world.backend = await startBackend();
    saved = { ...process.env };
    Object.assign(process.env, world.backend.env);
  });
  afterEach(async () => {
    await Promise.all(stores.splice(0).map((store) => store.close()));
    await world.backend.clear();
  });
  after(async () => {
    for (const name of Object.keys(world.backend.env)) {
      if (name in saved) process.env[name] = saved[name];
      else delete process.env[name];
    }
    await world.backend.close();
  });
  return world;
}
