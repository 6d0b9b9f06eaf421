import { FireplacesError } from "../../errors";
import type { Database } from "../../stores/database";
import { levelDialect } from "../../stores/leveldb/dialect";
import type { Snapshot, Store } from "../../stores/store";
import type { Home } from "./home";
import { itemsPath, newestOf, ownItem, type Project, type StoredItem } from "./project";

/**
 * A project's items as the engine's source: records at `blueprint/id`, which it only reads. A project that is being
 * removed has none.
 */
export function itemsDatabase(home: Home, project: Project): Database {
  const snapshotOf = (item: StoredItem): Snapshot => {
    // It would count as invalid here, and lose its copies.
    if (item.project_version > newestOf(project)) throw new FireplacesError("overtaken", "A version was just tagged.");
    return { value: item };
  };
  const readOnly = (): Promise<never> => Promise.reject(new FireplacesError("read-only", "Only requests write items."));
  const store: Store = {
    guarded: true,
    limits: home.store.limits,
    async read(paths) {
      if (project.cleared) return paths.map(() => undefined);
      const items = await home.read<StoredItem>(paths.map((path) => itemsPath(project.name, path)));
      return items.map((item) => item && ownItem(project, item) && snapshotOf(item));
    },
    async scan([blueprint], after, limit) {
      if (project.cleared) return { items: [] };
      const { items, next } = await home.list<StoredItem>(itemsPath(project.name, blueprint as string), after, limit);
      const own = items.filter(([, item]) => ownItem(project, item));
      return { items: own.map(([id, item]) => ({ path: `${blueprint}/${id}`, snapshot: snapshotOf(item) })), next };
    },
    readLedgers: (records) => Promise.resolve(records.map((record) => ({ record, entries: new Map() }))),
    readRows: () => Promise.resolve([]),
    scanLedgers: () => Promise.resolve({ items: [] }),
    commit: readOnly,
    swapEntry: readOnly,
    removeRowIf: readOnly,
    removeIf: readOnly,
    close: () => Promise.resolve(),
  };
  return { kind: "items", identity: project.name, dialect: levelDialect, open: () => store };
}
