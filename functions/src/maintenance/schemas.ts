import type { Context } from "../engine/context";
import { all } from "../engine/io/batcher";
import type { Changes } from "./reports";

/** Has every store that keeps tables compare them with the config and, with `apply`, add what is missing. */
export async function prepareStores(context: Context, apply: boolean): Promise<Changes["schema"]> {
  const changes = await all(
    [...context.rules.databases.keys()].map(async (database) => {
      const own = (await context.connection(database).store.prepare?.({ apply })) ?? [];
      return own.map((change) => ({ database, ...change }));
    }),
  );
  return changes.flat();
}

export async function finishStores(context: Context): Promise<void> {
  await all([...context.rules.databases.keys()].map(async (name) => context.connection(name).store.finish?.()));
}
