import assert from "node:assert/strict";
import { firestore, realtime } from "../../functions/src/index";
import { useBackend } from "../stores/realtime/use-backend";
import { uuid } from "./client";
import { gate, intercepted, memoryStore, useServers } from "./fixture";

const HOMES = {
  LevelDB: [memoryStore, "blogv2/article"],
  Firestore: [() => intercepted(firestore()), "blogv2/article/items"],
  "Realtime Database": [() => intercepted(realtime()), "blogv2/article"],
};

describe("the HTTP API's homes, with several instances", () => {
  const start = useServers();
  const world = useBackend();

  for (const [name, [make, copies]] of Object.entries(HOMES)) {
    describe(name, () => {
      let home, one, two;
      const read = async (path) => (await world.keep(home.database.open({ index: "_test" })).read([path]))[0]?.value;
      beforeEach(async () => {
        home = make();
        [one, two] = [await start({ home }), await start({ home })];
      });

      it("keeps items as they were sent, has their copies, and is empty after a removal", async () => {
        await one.tag({ title: "text", data: "json", tags: "string[]" });
        const item = { title: "😀".repeat(20_000), data: { "a.b": [[1], {}], c: null }, tags: [] };
        await one.put(1, { project_version: 1, ...item });
        assert.deepEqual(await two.get(1, 1), item);
        await two.put(1, { project_version: 1, title: "A" });
        await two.tag({ headline: { type: "text", renamedFrom: "title" } });
        assert.deepEqual(await read(`${copies}/${uuid(1)}`), { headline: "A" });
        assert.deepEqual(Object.keys(await one.ok("GET", "/_project")), ["blog"]);

        await one.ok("DELETE", "/blog/_project");
        const paths = [`${copies}/${uuid(1)}`, `_api/v1/items/blog/article/${uuid(1)}`, "_api/v1/projects/blog"];
        assert.deepEqual(await Promise.all(paths.map(read)), [undefined, undefined, undefined]);
      });

      it("loses no hidden column to writes of every version at once", async () => {
        const versions = [1, 2, 3, 4];
        for (const version of versions) await one.tag({ [`c${version}`]: "integer" });
        for (const n of [1, 2]) {
          await Promise.all(versions.map((v) => (v % 2 ? one : two).put(1, { project_version: v, [`c${v}`]: n })));
          for (const v of versions) assert.deepEqual(await one.get(1, v), { [`c${v}`]: n });
        }
        await one.caughtUp();
        assert.deepEqual(await read(`${copies}/${uuid(1)}`), { c2: 2 });
      });

      it("merges again when a tag and a write of it come between a write's read and its commit", async () => {
        await one.tag({ title: "string" });
        const stall = gate();
        home.before = (method) => method === "replaceIf" && (home.up(), stall.pass());
        const late = one.put(1, { project_version: 1, title: "Late" });
        await stall.reached;
        await two.tag({ title: "string", n: "integer" });
        await two.put(1, { project_version: 2, title: "Early", n: 7 });
        stall.open();
        await late;
        assert.deepEqual(await read(`${copies}/${uuid(1)}`), { title: "Late", n: 7 });
      });

      it("makes one version of two tags at once, and keeps two drafts that are saved at once", async () => {
        await Promise.all(
          [one, two].map((api, at) => api.ok("PUT", `/blog/b${at}/_blueprint`, { columns: { a: "text" } })),
        );
        const answers = await Promise.all([one, two].map((api) => api.send("POST", "/blog/_version")));
        assert.deepEqual(answers.map(({ status }) => status).sort(), [200, 409]);
        assert.deepEqual(Object.keys(await one.ok("GET", "/blog/_blueprint/1")), ["b0", "b1"]);
      });

      it("lets another instance finish what one has left", async () => {
        const store = memoryStore();
        await Promise.all([one.close(), two.close()]);
        const first = await start({ home, stores: { store } });
        await first.tag({ title: "string" });
        store.down();
        await first.put(1, { project_version: 1, title: "A" });
        await first.close();
        store.up();
        await (await start({ home, stores: { store } })).caughtUp();
        assert.deepEqual(await store.copy(1, 1), { title: "A" });
      });
    });
  }

  it("keeps a note that has landed before its item, whoever looks at it meanwhile", async () => {
    const [home, store] = [intercepted(realtime()), memoryStore()];
    const [writer, other] = [await start({ home, stores: { store } }), await start({ home, stores: { store } })];
    await writer.tag({ title: "string" });
    home.before = async (method, [path, snapshot, value, rows], real) => {
      if (method !== "replaceIf") return;
      home.up();
      await real.commit([{ record: "early", version: undefined, operations: rows }]);
      await other.put(2, { project_version: 1, title: "B" });
      await real.replaceIf(path, snapshot, value, []);
      throw new Error("The writer dies here.");
    };
    assert.equal(
      (await writer.send("PUT", `/blog/article/${uuid(1)}`, { project_version: 1, title: "A" })).status,
      503,
    );
    await other.put(2, { project_version: 1, title: "C" });
    assert.deepEqual(await store.copy(1, 1), { title: "A" });
  });
});
