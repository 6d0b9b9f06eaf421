import assert from "node:assert/strict";
import { defineConfig, firestore, plan, sync, verify } from "../../functions/src/index";
import { retire } from "../../functions/src/versions/tag";
import { deploy } from "../triggers/deploy";
import { FIRST, SECOND, tagged } from "./history";

export interface Target {
  database: unknown;
  /** With `{{$version}}`. The id follows. */
  parent: string;
  /** A version's copies by id, without nulls. */
  read(version: number): Promise<object>;
  /** The copies that the alias of the newest version shows. */
  readNewest?(): Promise<object>;
}

export const withoutNulls = (item) => Object.fromEntries(Object.entries(item).filter(([, value]) => value !== null));

export const sqlTarget = (t): Target => ({
  database: t.database(),
  parent: "articles_v{{$version}}",
  async read(version) {
    const rows = await t.sql(`SELECT id, to_jsonb(t) - 'id' AS item FROM articles_v${version} t`);
    return Object.fromEntries(rows.map(({ id, item }) => [id, withoutNulls(item)]));
  },
});

/** From a Firestore source through the real triggers: tag, write, change, tag, write as both, delete, retire. */
export async function walk(targets: Record<string, Target>) {
  const entries = Object.entries(targets);
  const configure = (blueprint, versions) =>
    defineConfig({
      databases: {
        default: firestore(),
        ...Object.fromEntries(entries.map(([name, { database }]) => [name, database])),
      },
      versions,
      sources: {
        article: {
          path: "articles/{{id}}",
          blueprint,
          places: Object.fromEntries(
            entries.map(([name, { parent }]) => [name, { path: `${parent}/{{id}}`, options: { database: name } }]),
          ),
        },
      },
    });
  const two = tagged(FIRST, SECOND);
  const [first, second, retired] = [
    configure(FIRST, tagged(FIRST)),
    configure(SECOND, two),
    configure(SECOND, retire(two, 1)),
  ];
  const expect = async (version, copies) => {
    await app.settle();
    for (const [name, target] of entries)
      assert.deepEqual(await target.read(version), copies, `${name}, version ${version}`);
  };
  const expectNewest = async (copies) => {
    for (const [, target] of entries) if (target.readNewest) assert.deepEqual(await target.readNewest(), copies);
  };

  // LevelDB is allowed under the emulator.
  process.env.FUNCTIONS_EMULATOR = "true";
  const app = await deploy(first);
  try {
    const article = (id) => app.firestore().doc(`articles/${id}`);
    await sync(first);
    const a = { title: "A", rating: 3, tags: ["x"] };
    await article("a").set(a);
    await expect(1, { a });

    await sync(second, { places: entries.map(([name]) => `${name}@1`) });
    await expect(2, {});
    await expectNewest({ a });
    app.redeploy(second);
    await sync(second);
    const a2 = { heading: "A", rating: 3, tags: ["x"], status: "draft" };
    await expectNewest({ a: a2 });
    await sync(first, { places: entries.map(([name]) => `${name}@1`) });
    await expectNewest({ a: a2 });

    const c2 = { heading: "C", rating: 4.5, status: "live" };
    await article("b").set({ project_version: 1, title: "B", rating: 0 });
    await article("c").set({ project_version: 2, ...c2 });
    await expect(1, { a, b: { title: "B", rating: 0 }, c: { title: "C" } });
    await expect(2, { a: a2, b: { heading: "B", rating: 0, status: "draft" }, c: c2 });
    await article("b").delete();
    await expect(1, { a, c: { title: "C" } });
    await expect(2, { a: a2, c: c2 });
    assert.deepEqual(await verify(second, { patience: 0 }), []);

    app.redeploy(retired);
    await article("c").delete();
    await expect(1, { a, c: { title: "C" } });
    const deletes = (await plan(retired)).places.filter((place) => place.delete > 0);
    assert.deepEqual(
      deletes.map((place) => [place.place, place.delete]).sort(),
      entries.map(([name]) => [`article.${name}@1`, 2]).sort(),
    );
    await sync(retired);
    await expect(1, {});
    await expect(2, { a: a2 });
    assert.deepEqual(await verify(retired, { patience: 0 }), []);
    assert.deepEqual([...new Set(app.logs.map(({ code }) => code))], ["lossy-conversion"]);
  } finally {
    await app.close();
    delete process.env.FUNCTIONS_EMULATOR;
  }
}
