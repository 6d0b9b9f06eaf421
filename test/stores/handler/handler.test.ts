import assert from "node:assert/strict";
import { createDenormalizer, handler, plan, RefusedError, sync, verify } from "../../../functions/src";
import { inMemory } from "../in-memory";

const to = { database: "service" };

class Service {
  held = {};
  calls = [];
  before = async () => undefined;

  async set(path, value) {
    await this.note("set", path);
    this.held[path] = value;
  }

  async delete(path) {
    await this.note("delete", path);
    delete this.held[path];
  }

  note(call, path) {
    this.calls.push(`${call} ${path}`);
    return this.before(call, path);
  }
}

class KeyingService extends Service {
  keys = 0;

  async push(path, value) {
    await this.note("push", path);
    this.held[`${path}/k${++this.keys}`] = value;
    return `k${this.keys}`;
  }
}

for (const kind of ["realtime", "firestore"]) {
  function setUp(place, service = new Service(), { options = undefined, hooks = undefined } = {}) {
    const { twin, database } = inMemory(kind);
    const clock = { skew: 0 };
    const inner = handler(service, options);
    const now = () => (Date.now() + clock.skew) * 1000;
    const bind = (binding) => {
      const bound = inner.bind(binding);
      return { ...bound, open: (context) => bound.open({ ...context, now }) };
    };
    const configure = (places) => ({
      databases: { default: database, service: { ...inner, bind } },
      sources: { posts: { path: "posts/{{id}}", places } },
      hooks,
    });
    const config = configure({ place: { ...place, options: to } });
    const logs = [];
    // Each call is a process of its own.
    const reconcile = (id) => createDenormalizer(config, { log: (entry) => logs.push(entry) }).reconcile(`posts/${id}`);
    const write = (id, value) => (value ? twin.set(`posts/${id}`, value) : twin.remove(`posts/${id}`), reconcile(id));
    const drift = async () => (await verify(config, { patience: 0 })).map(({ kind, path }) => `${kind} ${path}`).sort();
    return { twin, service, config, configure, clock, logs, reconcile, write, drift };
  }

  describe(`handler, with its index in ${kind}`, () => {
    const byUser = { path: "users/{{by}}/{{id}}", properties: ["text"] };
    const pushed = { operation: "push", path: "users/{{by}}", property: "text" };

    it("sets, moves and deletes a copy, with no call where nothing changed", async () => {
      const { service, write, reconcile } = setUp(byUser);
      await write("p1", { by: "a/b", text: "one" });
      await reconcile("p1");
      await write("p1", { by: "..", text: "one" });
      assert.deepEqual(service.held, { "users/%2E%2E/p1": { text: "one" } });
      await write("p1", null);
      assert.deepEqual(service.calls.sort(), [
        "delete users/%2E%2E/p1",
        "delete users/a%2Fb/p1",
        "set users/%2E%2E/p1",
        "set users/a%2Fb/p1",
      ]);
    });

    it("pushes once for three deliveries at once, then updates and deletes under the handler's key", async () => {
      const { service, write, reconcile } = setUp(pushed, new KeyingService());
      await Promise.all([write("p1", { by: "ann", text: "one" }), reconcile("p1"), reconcile("p1")]);
      await write("p1", { by: "ann", text: "two" });
      assert.deepEqual(service.held, { "users/ann/k1": "two" });
      await write("p1", null);
      assert.deepEqual(service.calls, ["push users/ann", "set users/ann/k1", "delete users/ann/k1"]);
    });

    it("sets a pushed entry at a key of its own where there is no push", async () => {
      const { service, write } = setUp(pushed);
      await write("p1", { by: "ann", text: "one" });
      await write("p1", { by: "ann", text: "two" });
      assert.match(JSON.stringify(service.held), /^\{"users\/ann\/[-\w]{20}":"two"\}$/);
    });

    it("reports a push that gives no key, and does not push again", async () => {
      const service = Object.assign(new Service(), { push: (path) => service.note("push", path) });
      const { write, logs } = setUp(pushed, service);
      await write("p1", { by: "ann", text: "one" });
      await write("p1", { by: "ann", text: "two" });
      assert.deepEqual(
        [service.calls, logs.map(({ code }) => code)],
        [["push users/ann"], ["write-refused", "write-refused"]],
      );
    });

    it("removes a copy whose call failed and landed all the same", async () => {
      const { service, write, drift } = setUp(byUser);
      service.before = async (_, path) => {
        service.held[path] = "landed";
        throw new Error("timed out");
      };
      await assert.rejects(write("p1", { by: "ann", text: "one" }), /timed out/);
      assert.deepEqual(await drift(), ["stale users/ann/p1"]);
      service.before = async () => undefined;
      await write("p1", null);
      assert.deepEqual([service.held, await drift()], [{}, []]);
    });

    for (const [place, make, expected] of [
      [byUser, () => new Service(), [{ text: "new" }]],
      [pushed, () => new KeyingService(), ["new"]],
      [{ path: "last", property: "text" }, () => new Service(), ["new"]],
    ]) {
      it(`repairs a stale call to ${place.path} that lands after its lease has been taken over`, async () => {
        const { service, write, clock } = setUp(place, make());
        let release;
        const stalled = new Promise((arrived) => {
          service.before = () => (
            (service.before = async () => undefined),
            arrived(),
            new Promise((go) => (release = go))
          );
        });
        const slow = write("p1", { by: "ann", text: "old" });
        await stalled;
        clock.skew = 60_000;
        await write("p1", { by: "ann", text: "new" });
        release();
        await slow;
        assert.deepEqual(Object.values(service.held), expected);
      });
    }

    it("gathers a count", async () => {
      const { service, write, drift } = setUp({ operation: "count", path: "counts/{{by}}" });
      await Promise.all(["p1", "p2", "p3"].map((id) => write(id, { by: "ann" })));
      await write("p3", { by: "bob" });
      assert.deepEqual([service.held, await drift()], [{ "counts/ann": 2, "counts/bob": 1 }, []]);
    });

    it("plans, syncs and verifies by its index, a few calls at a time, and clears a place that is gone", async () => {
      const { twin, service, config, configure, drift } = setUp(byUser, new Service(), { options: { concurrency: 3 } });
      let [running, most] = [0, 0];
      service.before = async () => {
        most = Math.max(most, ++running);
        await new Promise(setImmediate);
        running--;
      };
      for (let at = 0; at < 20; at++) twin.set(`posts/p${at}`, { by: "ann", text: "x" });
      assert.deepEqual([(await plan(config)).places[0].create, service.calls], [20, []]);
      await sync(config);
      await sync(config);
      assert.deepEqual([service.calls.length, most], [20, 3]);
      twin.remove("posts/p0");
      twin.set("posts/p1", { by: "ann", text: "y" });
      twin.set("posts/new", { by: "ann", text: "y" });
      assert.deepEqual(await drift(), ["missing users/ann/new", "orphan users/ann/p0", "stale users/ann/p1"]);
      await sync(configure({}));
      assert.deepEqual(service.held, {});
    });

    it("takes a RefusedError as final, and tells afterWrite only of what was written", async () => {
      const told = [];
      const { service, write, logs } = setUp(byUser, new Service(), {
        hooks: { afterWrite: ({ value }) => told.push(value) },
      });
      await write("p1", { by: "ann", text: "one" });
      service.before = () => Promise.reject(new RefusedError("too rude"));
      await write("p1", { by: "ann", text: "two" });
      assert.deepEqual([service.calls.length, told], [2, [{ text: "one" }]]);
      assert.match(logs[0].message, /too rude/);
    });

    it("refuses a field, and bad arguments", async () => {
      await assert.rejects(sync(setUp({ path: "users/{{by}}", field: "last" }).config), /whether a host exists/);
      assert.throws(() => handler({ set() {} }), /"delete" must be a function/);
      assert.throws(() => handler(new Service(), { concurrency: 0 }), /whole number/);
    });
  });
}
