import assert from "node:assert/strict";
import { defineConfig, firestore, realtime, source } from "../../functions/src";
import { eachPair, permutations, rig, writesCopy } from "./rig";

const EVERY_SHAPE = {
  card: { path: "cards/{{id}}", properties: ["title"] },
  feed: { operation: "push", path: "feed", properties: ["title"] },
  byTitle: { path: "titles/{{title}}", properties: ["title"] },
  top: { operation: "list", path: "lists/top", property: "title", limit: 2 },
  count: { operation: "count", path: "counts/{{title}}" },
};

eachPair("events out of order", ({ start, bare }) => {
  function assertShows({ target }, title) {
    assert.deepEqual(target.get("cards"), { p: { title } });
    assert.deepEqual(Object.values(target.get("feed")), [{ title }]);
    assert.deepEqual(target.get("titles"), { [title]: { title } });
    assert.deepEqual(target.get("lists/top"), bare([title]));
    assert.deepEqual(target.get("counts"), { [title]: bare(1) });
  }

  it("end at the last of three titles, in all six orders", async () => {
    for (const order of permutations([0, 1, 2])) {
      const app = start({ places: EVERY_SHAPE });
      for (const title of "ABC") app.set("posts/p", { title });
      const jobs = app.take();
      await app.deliver(order.map((at) => jobs[at]));
      assertShows(app, "C");
    }
  });

  it("leave nothing of a deleted record, whichever comes last", async () => {
    for (const order of permutations([0, 1, 2])) {
      const app = start({ places: EVERY_SHAPE });
      app.set("posts/p", { title: "A" });
      const jobs = app.take();
      await app.deliver(jobs);
      app.set("posts/p", { title: "B" });
      app.set("posts/p", null);
      jobs.push(...app.take());
      await app.deliver(order.map((at) => jobs[at]));
      for (const path of ["cards", "feed", "titles", "lists", "counts"]) assert.equal(app.target.get(path), null);
      app.assertIndexEmpty();
    }
  });

  /** Plays A, B, A, with the worker for B stopped at its nth call. False once it has no such call. */
  async function interrupt(nth, mishap) {
    const app = start({ places: EVERY_SHAPE });
    await app.put("posts/p", { title: "A" });
    let seen = 0;
    const hold = app.scheduler.hold(() => seen++ === nth);
    await app.put("posts/p", { title: "B" });
    if (!hold.call) return false;
    await app.put("posts/p", { title: "A" });
    mishap(app.scheduler, hold);
    await app.settle();
    assertShows(app, "A");
    await app.put("posts/p", null);
    app.assertIndexEmpty();
    return true;
  }

  for (const [what, mishap] of Object.entries({
    "stalls at": (_, hold) => hold.release(),
    "dies before": (scheduler, { call }) => scheduler.crash(call.worker),
    "dies after": (scheduler, { call }) => (scheduler.land(call), scheduler.crash(call.worker)),
  })) {
    it(`end at A after A, B, A, when the worker that read B ${what} any one of its calls`, async () => {
      let nth = 0;
      while (await interrupt(nth, mishap)) nth++;
      assert.ok(nth > 5);
    });
  }

  it("push one entry for a create that comes three times, keep its key, and remove it", async () => {
    const app = start({ places: { feed: EVERY_SHAPE.feed } });
    const keys = new Set();
    app.scheduler.observers.add(() => Object.keys(app.target.get("feed") ?? {}).forEach((key) => keys.add(key)));
    app.set("posts/p", { title: "A" });
    const [create] = app.take();
    await app.race([create, create]);
    await app.deliver([create]);
    await app.put("posts/p", { title: "B" });
    assert.equal(keys.size, 1);
    assert.deepEqual(app.target.get("feed"), { [[...keys][0]]: { title: "B" } });
    await app.put("posts/p", null);
    assert.equal(app.target.get("feed"), null);
    app.assertIndexEmpty();
  });

  it("leave one copy and counts of 0, 0 and 1 after two moves", async () => {
    for (const order of permutations([0, 1])) {
      const total = { operation: "count", path: "users/{{owner}}", field: "total" };
      const app = start({ places: { mine: { path: "owned/{{owner}}/posts/{{id}}" }, total } });
      const owners = ["ann", "bob", "cy"];
      for (const name of owners) await app.target.put(`users/${name}`, { name });
      await app.put("posts/p", { owner: "ann" });
      app.set("posts/p", { owner: "bob" });
      app.set("posts/p", { owner: "cy" });
      const jobs = app.take();
      await app.deliver(order.map((at) => jobs[at]));
      const held = owners.map((name) => [
        app.target.get(`owned/${name}/posts/p`),
        app.target.get(`users/${name}`).total,
      ]);
      assert.deepEqual(held, [
        [null, 0],
        [null, 0],
        [{ owner: "cy" }, 1],
      ]);
    }
  });

  it("give each of two swapped usernames to its new owner", async () => {
    for (const order of [[0, 1], [1, 0], "at once"]) {
      const app = start({ places: { names: { path: "usernames/{{name}}", property: "$key" } } });
      await app.put("posts/u1", { name: "x" });
      await app.put("posts/u2", { name: "y" });
      app.set("posts/u1", { name: "y" });
      app.set("posts/u2", { name: "x" });
      const jobs = app.take();
      await (order === "at once" ? app.race(jobs) : app.deliver(order.map((at) => jobs[at])));
      assert.deepEqual(app.target.get("usernames"), { x: bare("u2"), y: bare("u1") });
    }
  });

  it("never show a wrong total for deliveries that race with their repeats", async () => {
    for (let lag = 0; lag < 12; lag++) {
      const app = start({ places: { sum: { operation: "sum", property: "n", path: "sums/all" } } });
      const { scheduler } = app;
      const shown = new Set();
      scheduler.observers.add(() => shown.add(JSON.stringify(app.target.get("sums/all"))));
      for (const value of [{ n: 5 }, { n: 7 }, null]) {
        app.set("posts/p", value);
        const [job] = app.take();
        await scheduler.start([scheduler.add(job)]);
        for (let moves = 0; moves < lag && scheduler.calls[0]; moves++) await scheduler.answer(scheduler.calls[0]);
        await app.race([job, job]);
      }
      assert.deepEqual(
        [...shown],
        [null, bare(5), bare(7)].map((value) => JSON.stringify(value)),
      );
      app.assertIndexEmpty();
    }
  });

  it("hand a record that keeps changing to a task, which holds only its key", async () => {
    const app = start({ places: { card: EVERY_SHAPE.card } });
    let edits = 0;
    const tasks = () => app.calls.filter(({ method }) => method === "enqueue").map(({ args }) => args[0]);
    app.scheduler.observers.add((call) => {
      if (!writesCopy(call) || tasks().length > 0) return;
      app.world.write((twin) => twin.set("posts/p", { title: ++edits }), { trigger: false });
    });
    await app.put("posts/p", { title: 0 });
    assert.deepEqual(tasks(), [{ kind: "records", store: app.target.database, records: ["default:posts/p"] }]);
    assert.deepEqual(app.target.get("cards/p"), { title: edits });
    assert.deepEqual(app.logs, []);
  });
});

describe("one of three databases down", () => {
  const databases = {
    default: realtime(),
    a: realtime({ instance: "a" }),
    b: firestore(),
    c: firestore({ database: "cccc" }),
  };
  const targets = ["a", "b", "c"];
  const places = targets.map((database) => ({ path: "cards/{{id}}", options: { database } }));
  const config = defineConfig({ databases, sources: { posts: source({ path: "posts/{{id}}", places }) } });

  for (const down of targets) {
    for (const how of ["fails", "hangs"]) {
      it(`holds up no other while ${down} ${how}, and catches up`, async () => {
        const app = rig(config);
        const titles = () => targets.map((name) => app.side(name).get("cards/p").title);
        await app.put("posts/p", { title: "old" });
        const hold = how === "hangs" && app.scheduler.hold(({ database }) => database === down);
        if (!hold) app.scheduler.down.add(down);
        app.set("posts/p", { title: "new" });
        await app.driver.deliver(app.scheduler.pending[0]);
        assert.deepEqual(
          titles(),
          targets.map((name) => (name === down ? "old" : "new")),
        );
        if (hold) hold.release();
        app.scheduler.down.clear();
        await app.settle();
        assert.deepEqual(titles(), ["new", "new", "new"]);
      });
    }
  }
});
