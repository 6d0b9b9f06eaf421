import assert from "node:assert/strict";
import { configFor, KINDS } from "../engine/rig";
import { clientOf, metered, range, useDeploy } from "./live";

const POST = "posts/-NaaaaaaZZZZZZZZZZZZ";
const placesOf = (count, place) => Object.fromEntries(range(count).map((at) => [`p${at}`, place(at)]));

describe("the cost of an event", () => {
  const deploy = useDeploy();

  async function start(kind, places) {
    const app = await deploy(configFor(kind, kind, { posts: { path: "posts/{{id}}", places } }));
    const client = clientOf(app, kind);
    // Connections are made on first use.
    for (const post of [{ title: "warm", owner: "warm" }, null]) {
      await client.set("posts/warm", post);
      await app.settle();
    }
    return { app, client };
  }

  const shapes = [
    { path: "{{id}}" },
    { path: "{{owner}}/posts/{{id}}" },
    { path: "{{owner}}/feed", operation: "push" },
    { path: "{{id}}", options: { ignore: { update: true } } },
    { path: "{{id}}", options: { ignore: { delete: true } } },
    { path: "{{owner}}/feed", operation: "push", options: { ignore: { update: true, delete: true } } },
  ];

  for (const kind of KINDS) {
    for (const count of [1, 6, 60]) {
      it(`is 3 round trips for a change, 1 for a repeat and 0 for an unused field, with ${count} places on ${kind}`, async function () {
        // A stall of the machine can add a round trip to the count, and never hides one.
        this.retries(2);
        const place = (at) => ({ ...shapes[at % 6], path: `c${at}/${shapes[at % 6].path}`, properties: ["title"] });
        const { app, client } = await start(kind, placesOf(count, place));
        const trips = {};
        for (const [name, post] of Object.entries({
          create: { title: "A", owner: "ann" },
          edit: { title: "B", owner: "ann" },
          move: { title: "C", owner: "bob" },
          unused: { title: "C", owner: "bob", seen: 1 },
          delete: null,
          again: { title: "D", owner: "cy" },
        })) {
          const first = await metered(app, () => client.set(POST, post), { waves: true });
          assert.equal(first.jobs.length, 1);
          trips[name] = [first.waves, (await metered(app, () => first.jobs, { waves: true })).waves];
        }
        assert.deepEqual(trips, {
          create: [3, 1],
          edit: [3, 1],
          move: [3, 1],
          unused: [0, 0],
          delete: [3, 1],
          again: [3, 1],
        });
      });
    }
  }

  for (const count of [1, 10, 100]) {
    it(`is 3 reads and ${count + 1} writes for an edit of ${count} copies on firestore`, async () => {
      const { app, client } = await start(
        "firestore",
        placesOf(count, (at) => ({ path: `c${at}/{{id}}`, properties: ["title"] })),
      );
      await metered(app, () => client.set("posts/p", { title: "A" }));
      const edit = await metered(app, () => client.set("posts/p", { title: "B" }));
      const repeat = await metered(app, () => edit.jobs);
      const unused = await metered(app, () => client.set("posts/p", { title: "B", seen: 1 }));
      const bills = [edit, repeat, unused].map(({ firestore }) => [
        firestore.reads,
        firestore.writes + firestore.deletes,
      ]);
      assert.deepEqual(bills, [
        [3, count + 1],
        [2, 0],
        [0, 0],
      ]);
      assert.deepEqual(await client.get(`c${count - 1}/p`), { title: "B" });
    });
  }

  for (const kind of KINDS) {
    for (const [operation, more] of Object.entries({
      count: {},
      sum: { property: "n" },
      list: { property: "n", orderBy: "n", limit: 3 },
    })) {
      it(`does not grow with the records in a ${operation} on ${kind}`, async () => {
        const { app, client } = await start(kind, { all: { operation, path: "totals/{{team}}", ...more } });
        const costs = [];
        for (const [team, size] of [
          ["few", 10],
          ["lot", 300],
        ]) {
          await client.writeAll(Object.fromEntries(range(size).map((n) => [`posts/${team}${n}`, { team, n }])));
          await app.settle();
          const cost = { counts: [], bytes: 0 };
          for (const post of [{ team, n: 1000 }, null]) {
            const { calls, reads, writes, deletes, bytes } = (
              await metered(app, () => client.set(`posts/${team}`, post))
            )[kind];
            cost.counts.push({ calls, reads, writes, deletes });
            cost.bytes += bytes;
          }
          costs.push(cost);
        }
        const [few, lot] = costs;
        assert.ok(few.counts.every(({ writes }) => writes > 0));
        assert.deepEqual(lot.counts, few.counts);
        assert.ok(lot.bytes < few.bytes * 1.1, `${lot.bytes} bytes against ${few.bytes}`);
      });
    }
  }
});
