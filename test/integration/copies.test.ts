import assert from "node:assert/strict";
import { encodeKey } from "../../functions/src/keys";
import { bareIn, configFor, KINDS } from "../engine/rig";
import { clientOf, range, useDeploy } from "./live";

for (const [from, to] of KINDS.flatMap((from) => KINDS.map((to) => [from, to]))) {
  describe(`the Admin SDK, from ${from} to ${to}`, () => {
    const deploy = useDeploy();
    const bare = (value) => bareIn(to, value);

    async function start(posts) {
      const app = await deploy(configFor(from, to, { posts: { path: "posts/{{id}}", ...posts } }));
      const { delivery } = app.backend;
      /** Makes the writes, and then delivers their events last first, and each twice at once. */
      const backwards = async (...writes) => {
        delivery.pause();
        for (const [client, path, value] of writes) await client.set(path, value);
        for (const job of delivery.take().reverse())
          await Promise.all([job, job].map((one) => delivery.deliver([one])));
        delivery.resume();
        await app.settle();
      };
      return { app, backwards, source: clientOf(app, from), target: clientOf(app, to) };
    }

    it("follows edits, moves, swaps and deletes whose events come backwards and twice", async () => {
      const { app, backwards, source, target } = await start({
        places: {
          card: { path: "cards/{{id}}", properties: ["meta", "avatar"] },
          feed: { operation: "push", path: "feeds/{{owner}}/items", property: "$key" },
          email: { path: "emails/{{email}}", property: "$key" },
          total: { operation: "count", path: "users/{{owner}}", field: "total" },
        },
      });
      const owners = ["ann", "bob", "cy"];
      const totals = () => Promise.all(owners.map(async (name) => (await target.get(`users/${name}`))?.total));
      const [first, second] = ["a.b@x.io", "a%2Eb/"];
      await backwards(
        ...owners.map((name) => [target, `users/${name}`, { name }]),
        [source, "posts/Zoë中", { owner: "ann", email: first, meta: { x: 1, y: 2 } }],
        [source, "posts/a%40", { email: second }],
      );
      const pushed = await target.get("feeds/ann/items");
      assert.deepEqual(Object.values(pushed), [bare("Zoë中")]);

      await backwards(
        [source, "posts/Zoë中", { owner: "bob", email: "" }],
        [source, "posts/a%40", { email: first }],
        [source, "posts/Zoë中", { owner: "cy", email: second, meta: { x: 1 } }],
      );
      assert.deepEqual(await target.get("cards/Zoë中"), { meta: { x: 1 } });
      assert.deepEqual(await Promise.all(owners.map((name) => target.get(`feeds/${name}/items`))), [
        null,
        null,
        pushed,
      ]);
      assert.deepEqual(await totals(), [0, 0, 1]);
      const emails = { [encodeKey(first, to)]: bare("a%40"), [encodeKey(second, to)]: bare("Zoë中") };
      assert.deepEqual(await target.get("emails"), emails);

      await backwards([target, "users/cy", null], [source, "posts/Zoë中", null], [source, "posts/a%40", null]);
      for (const path of ["cards", "emails", "feeds/cy/items", "users/cy"]) assert.equal(await target.get(path), null);
      assert.equal(await app.get("_denormalize"), null);
      for (const group of ["fireplacesLedgers", "fireplacesRows"]) {
        assert.equal((await app.firestore().collectionGroup(group).get()).size, 0);
      }
      assert.deepEqual(app.logs, []);
    });

    it("follows a lookup for each element, and cascades", async () => {
      const { backwards, source, target } = await start({
        lookups: { profile: "users/{{uid}}", owner: { path: "users/{{ownerId}}", onDelete: "cascade" } },
        places: {
          members: { path: "rosters/{{id}}/members/{{uid}}", each: { uid: "memberIds" }, property: "profile.name" },
        },
      });
      const post = (memberIds) => [source, "posts/p", { ownerId: "u1", memberIds }];
      await backwards([source, "users/u1", { name: "A" }], [source, "users/u2", { name: "B" }], post(["u1", "u2"]));
      await backwards([source, "users/u1", { name: "C" }]);
      assert.deepEqual(await target.get("rosters/p/members"), { u1: bare("C"), u2: bare("B") });
      await backwards(post(["u1"]));
      assert.deepEqual(await target.get("rosters/p/members"), { u1: bare("C") });
      await backwards([source, "users/u1", null]);
      assert.deepEqual([await source.get("posts"), await target.get("rosters/p/members")], [null, null]);
    });

    it("never shows a wrong total when two instances get each event at once", async () => {
      const shown = [];
      const places = { sum: { operation: "sum", property: "n", path: "sums/all" } };
      const hooks = { afterWrite: ({ value }) => shown.push(value?.value ?? value) };
      const app = await deploy(configFor(from, to, { posts: { path: "posts/{{id}}", places } }, { hooks }));
      const { delivery } = app.backend;
      delivery.pause();
      for (const at of range(4)) {
        await clientOf(app, from).set(`posts/p${at}`, { n: 0.1 });
        const jobs = delivery.take();
        await Promise.all(range(2).map(() => (app.redeploy(), delivery.deliver(jobs))));
      }
      delivery.resume();
      await app.settle();
      assert.deepEqual([...new Set(shown)], [0.1, 0.2, 0.3, 0.4]);
    });
  });
}
