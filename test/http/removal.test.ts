import assert from "node:assert/strict";
import { uuid } from "./client";
import { gate, memoryStore, useServers } from "./fixture";

describe("a project that is removed while an instance of the HTTP API stalls", () => {
  const start = useServers();
  let home, store, slow, quick, stall;
  beforeEach(async () => {
    [home, store, stall] = [memoryStore(), memoryStore(), gate()];
    [slow, quick] = [await start({ home, stores: { store } }), await start({ home, stores: { store } })];
    await quick.tag({ title: "string" });
    await quick.put(1, { project_version: 1, title: "Old" });
  });
  const stallOnce = (database, when) =>
    void (database.before = (method, args) => when(method, JSON.stringify(args)) && (database.up(), stall.pass()));

  async function removeAndCreateAgain() {
    const late = slow.send("DELETE", "/blog/_project");
    await stall.reached;
    await quick.ok("DELETE", "/blog/_project");
    await quick.tag({ title: "string" });
    await quick.put(1, { project_version: 1, title: "New" });
    stall.open();
    await late;
    assert.deepEqual(await quick.get(1, 1), { title: "New" });
    assert.deepEqual(await store.copy(1, 1), { title: "New" });
  }

  it("leaves a new project of the same name its item", () => {
    stallOnce(home, (method, args) => ["commit", "replaceIf"].includes(method) && args.includes(uuid(1)));
    return removeAndCreateAgain();
  });

  it("leaves a new project of the same name its copies", () => {
    stallOnce(store, (method) => method === "scanLedgers");
    return removeAndCreateAgain();
  });

  it("keeps nothing that a fill writes after its store was cleared", async () => {
    // While this store is down the items stay, so the fill's own second look finds nothing amiss.
    const stores = { late: memoryStore(), down: memoryStore() };
    stores.down.down();
    stallOnce(stores.late, (method) => method === "commit");
    const filling = await start({ home, stores });
    await filling.ok("PUT", "/blog/article/_blueprint", { columns: { title: "text" } });
    const tagging = filling.send("POST", "/blog/_version");
    await stall.reached;
    assert.equal((await (await start({ home, stores })).send("DELETE", "/blog/_project")).status, 202);
    stall.open();
    await tagging;
    assert.deepEqual(await stores.late.level.keys().all(), []);
  });
});
