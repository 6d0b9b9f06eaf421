import assert from "node:assert/strict";
import { handler, realtime, firestore } from "../../functions/src";
import { compile } from "../../functions/src/config/compile";
import { elasticsearch } from "../../functions/src/elasticsearch";
import { Chaos } from "../../functions/src/testing/chaos";
import { Random } from "../../functions/src/testing/random";
import { twinOf } from "../../functions/src/testing/twins";
import { World } from "../../functions/src/testing/world";
import { MemorySearch } from "./elasticsearch/memory-search";

const to = { database: "target" };
const [IDS, USERS, TEXTS] = [
  ["p1", "p2"],
  ["ann", "bob"],
  ["A", "B", "hidden"],
];
const shown = ({ text }) => text !== "hidden";
const card = { where: shown, properties: { text: "text", name: "author.name" }, options: to };
const cardOf = ({ text, by }, users) => ({ text, ...(users[by] && { name: users[by].name }) });

/** Each gives a database, its places, what it holds, and what a fresh computation says that it should. */
function search(link) {
  const server = new MemorySearch((call, run) => link.gate(call, run));
  const first = { path: "firsts/{{id}}", properties: ["text"], options: { ...to, ignore: { update: true } } };
  const last = { path: "lasts/{{id}}", properties: ["text"], options: { ...to, ignore: { delete: true } } };
  return {
    database: elasticsearch(() => server),
    places: { card: { ...card, path: "cards/{{id}}", columns: { name: "string" } }, first, last },
    held: () => ["cards", "firsts", "lasts"].map((name) => server.documents(name)),
    expected: ({ posts, users, firsts, lasts }) => [
      mapOf(posts, (id, post) => shown(post) && [id, cardOf(post, users)]),
      mapOf(posts, (id) => [id, { text: firsts[id] }]),
      mapOf(lasts, (id, text) => [id, { text }]),
    ],
  };
}

function service(link, picksKeys = false) {
  const held = {};
  let keys = 0;
  const call = (run) => link.gate({ write: true }, run);
  const push = (path, value) => call(() => ((held[`${path}/k${++keys}`] = value), `k${keys}`));
  return {
    database: handler({
      set: (path, value) => call(() => (held[path] = value)),
      delete: (path) => call(() => delete held[path]),
      ...(picksKeys && { push }),
    }),
    places: {
      card: { ...card, path: "cards/{{by}}/{{id}}" },
      log: { operation: "push", path: "log/{{by}}", property: "text", options: to },
      count: { operation: "count", path: "counts/{{by}}", options: to },
    },
    held: () =>
      Object.entries(held)
        .map(([path, value]) => [path.replace(/^(log\/\w+)\/.*/, "$1"), value])
        .sort(),
    expected({ posts, users }) {
      const all = Object.entries(posts);
      const counts = USERS.map((user) => [`counts/${user}`, all.filter(([, { by }]) => by === user).length]);
      return [
        ...all.filter(([, post]) => shown(post)).map(([id, post]) => [`cards/${post.by}/${id}`, cardOf(post, users)]),
        ...all.map(([, { by, text }]) => [`log/${by}`, text]),
        ...counts.filter(([, count]) => count > 0),
      ].sort();
    },
  };
}

/** `odds` turns off the mischief that a store makes no promise about. `longestStall` is in microseconds. */
export const TRIALS = {
  "a search index, under all mischief": { make: search },
  "a handler whose calls outlast their lease, or fail": { make: service, odds: { crash: 0 } },
  "a handler whose worker crashes, while no call outlasts its lease": { make: service, longestStall: 2_000_000 },
  "a handler that picks keys, whose calls outlast their lease": {
    make: (link) => service(link, true),
    odds: { crash: 0, fail: 0 },
  },
};

function mapOf(object, entryOf) {
  return Object.fromEntries(
    Object.entries(object)
      .map((entry) => entryOf(...entry))
      .filter(Boolean),
  );
}

/** Plays one seeded history on the real store, and rejects unless it ends right. Gives the mischief that was done. */
export async function playWeaker({ make, odds = {}, longestStall = Infinity, spoil = (store) => store }, seed) {
  const random = new Random(seed);
  const link = { gate: undefined };
  const { database, places, held, expected } = make(link);
  const home = random.pick([realtime, firestore])();
  const source = {
    path: "posts/{{id}}",
    blueprint: { text: "string", by: "string" },
    lookups: { author: "users/{{by}}" },
    places,
  };
  const hooks = random.chance(0.3) ? { afterWrite: () => undefined } : {};
  const rules = compile({ databases: { default: home, target: database }, sources: { posts: source }, hooks });
  const world = new World(rules, undefined, (bound, options) => {
    if (bound.kind === home.kind) return twinOf(bound, options);
    link.gate = options.gate;
    return { open: (context) => spoil(bound.open(context)) };
  });
  await world.inspect("target").prepare?.({ apply: true });
  const chaos = new Chaos(world.scheduler, seed);
  Object.assign(chaos.odds, odds);
  const advance = chaos.advance.bind(chaos);
  chaos.advance = (call) => {
    const moved = advance(call);
    call.due = Math.min(call.due, world.scheduler.now + longestStall);
    return moved;
  };

  const state = { posts: {}, users: {}, firsts: {}, lasts: {} };
  const write = (collection, id, value) => {
    if (collection === "posts" && value) {
      if (!state.posts[id]) state.firsts[id] = value.text;
      state.lasts[id] = value.text;
    }
    if (value) state[collection][id] = value;
    else delete state[collection][id];
    world.write((twin) => (value ? twin.set(`${collection}/${id}`, value) : twin.remove(`${collection}/${id}`)));
    return chaos.interlude();
  };
  for (let steps = 3 + random.below(8); steps > 0; steps--) {
    const kept = random.chance(0.75);
    if (random.chance(0.35)) await write("users", random.pick(USERS), kept && { name: random.pick(["X", "Y"]) });
    else await write("posts", random.pick(IDS), kept && { text: random.pick(TEXTS), by: random.pick(USERS) });
  }
  await chaos.settle(1_000_000);
  assert.deepEqual(held(), expected(state), `seed ${seed}`);
  for (const id of IDS.filter((id) => !state.posts[id])) {
    const [{ entries }] = await world.inspect("target").readLedgers([`default:posts/${id}`]);
    const litter = [...entries.values()].filter(({ text }) => !text.includes("posts.last"));
    assert.deepEqual(litter, [], `seed ${seed}`);
  }
  return chaos.tally;
}
