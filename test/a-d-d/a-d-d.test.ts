import assert from "node:assert/strict";
import { Config, Denormalizer } from "../../functions/src/a-d-d";

function memoryHandler() {
  let keys = 0;
  const handler = {
    held: {},
    wait: async () => undefined,
    set: async (path, value) => void (await handler.wait(value), (handler.held[path] = value)),
    push: async (path, value) => (await handler.wait(value), (handler.held[`${path}/k${++keys}`] = value), `k${keys}`),
    delete: async (path) => void delete handler.held[path],
  };
  return handler;
}

const variables = { who: "handle", key: "$key" };
const PLACES = {
  own: { operation: "set", type: "object", path: "/byUser/{{who}}/{{key}}", variables, properties: ["tweet"] },
  pushed: { operation: "push", type: "string", path: "/lists/{{who}}", variables, property: "tweet" },
  last: {
    operation: "set",
    type: "string",
    path: "/last",
    variables: {},
    property: "handle",
    options: { ignore: { delete: true } },
  },
  other: {
    operation: "set",
    type: "object",
    path: "all/{{key}}",
    variables,
    properties: ["tweet"],
    options: { database: "other" },
  },
  names: { operation: "set", type: "string", path: "/{{who}}", variables, property: "tweet" },
};
const make = (...places) =>
  new Denormalizer({ schema: { expectingType: "object", expectingProperties: ["handle", "tweet"], places } });
const tweet = ($key, handle, text = "hi") => ({ $key, handle, tweet: text });

describe("fireplaces/a-d-d", () => {
  const original = { ...Config };
  let main;
  let other;
  beforeEach(() => {
    [main, other] = [memoryHandler(), memoryHandler()];
    Object.assign(Config, { database: { default: main, other }, logs: { debug: true, warn: false, error: false } });
  });
  after(() => Object.assign(Config, original));

  it("writes, moves and deletes in two databases, and writes nothing else", async () => {
    const tweets = make(PLACES.own, PLACES.pushed, PLACES.last, PLACES.other);
    assert.equal(await tweets.denormalize(tweet("t1", "ann")), true);
    assert.equal(await tweets.update(tweet("t1", "ann", "edit")), true);
    assert.deepEqual(main.held, { "/byUser/ann/t1": { tweet: "edit" }, "/lists/ann/k1": "edit", "/last": "ann" });
    await tweets.update(tweet("t1", "b.b"));
    assert.deepEqual(main.held, { "/byUser/b%2Eb/t1": { tweet: "hi" }, "/lists/b%2Eb/k2": "hi", "/last": "b.b" });
    assert.deepEqual(other.held, { "all/t1": { tweet: "hi" } });
    assert.equal(await tweets.delete(tweet("t1", "ann")), true);
    assert.deepEqual([main.held, other.held], [{ "/last": "b.b" }, {}]);
  });

  it("denormalizes without a key, leaving out a path that needs one", async () => {
    const tweets = make(PLACES.own, PLACES.pushed);
    for (const text of ["a", "b"]) await tweets.denormalize({ handle: "ann", tweet: text });
    assert.deepEqual(main.held, { "/lists/ann/k1": "a", "/lists/ann/k2": "b" });
    await assert.rejects(tweets.update({ handle: "ann", tweet: "c" }), { code: "missing-key" });
  });

  it("lets the last call win, however slow an earlier one is, and whatever the caller does to its object", async () => {
    const tweets = make(PLACES.last, PLACES.pushed);
    main.wait = (value) => new Promise((resolve) => setTimeout(resolve, ["ann", "slow"].includes(value) ? 20 : 0));
    const data = tweet("t2", "bob");
    const calls = [
      tweets.denormalize(tweet("t1", "ann", "slow")),
      tweets.update(tweet("t1", "ann", "edit")),
      tweets.denormalize(data),
    ];
    data.handle = "changed";
    await Promise.all(calls);
    assert.deepEqual([main.held["/last"], Object.values(main.held).sort()], ["bob", ["bob", "edit", "hi"]]);
  });

  it("does not remove another record's value when one moves off a shared path", async () => {
    const names = make(PLACES.names);
    await Promise.all([names.denormalize(tweet("a", "x", "A")), names.denormalize(tweet("b", "y", "B"))]);
    await Promise.all([names.update(tweet("a", "y", "A")), names.update(tweet("b", "x", "B"))]);
    assert.deepEqual(main.held, { "/x": "B", "/y": "A" });
  });

  it("keeps a copy that one place leaves while another place of the record still has it", async () => {
    const box = (who) => ({ ...PLACES.own, variables: { who, key: "$key" } });
    const messages = make(box("handle"), box("to"));
    const both = { "/byUser/ann/m": { tweet: "hi" }, "/byUser/bob/m": { tweet: "hi" } };
    await messages.denormalize({ ...tweet("m", "ann"), to: "ann" });
    await messages.update({ ...tweet("m", "ann"), to: "bob" });
    assert.deepEqual(main.held, both);
    await messages.update({ ...tweet("m", "bob"), to: "ann" });
    assert.deepEqual(main.held, both);
    await messages.delete(tweet("m", "bob"));
    assert.deepEqual(main.held, {});
  });

  it("keeps apart two places that differ only in what they ignore", async () => {
    const tweets = make(PLACES.pushed, { ...PLACES.pushed, options: { ignore: { delete: true } } });
    await tweets.denormalize(tweet("t1", "ann"));
    await tweets.delete(tweet("t1", "ann"));
    assert.deepEqual(main.held, { "/lists/ann/k2": "hi" });
  });

  it("takes $key as an expected property, and a path that ends in a slash", async () => {
    const places = [{ ...PLACES.pushed, path: "/lists/{{who}}/" }];
    const tweets = new Denormalizer({ schema: { expectingType: "object", expectingProperties: ["$key"], places } });
    await tweets.denormalize(tweet("t1", "ann"));
    await tweets.update(tweet("t1", "ann", "edit"));
    await assert.rejects(tweets.denormalize(tweet(undefined, "bob")), { code: "missing-key" });
    assert.deepEqual(main.held, { "/lists/ann/k1": "edit" });
  });

  it("honours ignore.update, and still deletes that copy where it lies", async () => {
    const tweets = make({ ...PLACES.own, options: { ignore: { update: true } } });
    await tweets.denormalize(tweet("t1", "ann"));
    await tweets.update(tweet("t1", "bob", "edit"));
    assert.deepEqual(main.held, { "/byUser/ann/t1": { tweet: "hi" } });
    await tweets.delete(tweet("t1", "bob"));
    assert.deepEqual(main.held, {});
  });

  it("updates and deletes the set copies of a record that it has not seen, and doubles no push", async () => {
    await make(PLACES.own, PLACES.pushed).denormalize(tweet("t1", "ann"));
    await make(PLACES.own, PLACES.pushed).update(tweet("t1", "ann", "edit"));
    assert.deepEqual(main.held, { "/byUser/ann/t1": { tweet: "edit" }, "/lists/ann/k1": "hi" });
    await make(PLACES.own, PLACES.pushed).delete(tweet("t1", "ann"));
    assert.deepEqual(main.held, { "/lists/ann/k1": "hi" });
  });

  it("works with a handler whose push resolves to nothing", async () => {
    const { push } = main;
    main.push = async (...args) => void (await push(...args));
    const tweets = make(PLACES.pushed);
    for (const call of ["denormalize", "update", "delete"])
      assert.equal(await tweets[call](tweet("t1", "ann", call)), true);
    assert.deepEqual(main.held, { "/lists/ann/k1": "denormalize" });
  });

  it("rejects invalid data and an unset database before any write", async () => {
    const tweets = make(PLACES.own, PLACES.pushed);
    for (const call of ["denormalize", "update", "delete"]) {
      await assert.rejects(tweets[call]({ $key: "t1", handle: "ann" }), { code: "invalid-record", message: /tweet/ });
    }
    for (const data of [null, "text"]) await assert.rejects(tweets.denormalize(data), { code: "invalid-record" });
    await assert.rejects(tweets.denormalize(tweet("t1", "ann", { not: "text" })), { code: "wrong-type" });
    await assert.rejects(tweets.denormalize(tweet("a/b", "ann")), { code: "bad-key" });
    delete Config.database.other;
    await assert.rejects(make(PLACES.own, PLACES.other).denormalize(tweet("t1", "ann")), /Config.database.other/);
    assert.deepEqual(main.held, {});
  });

  it("rejects a failed write, and a second call doubles nothing", async () => {
    const tweets = make(PLACES.pushed, PLACES.other);
    other.wait = () => Promise.reject(new Error("down"));
    await assert.rejects(tweets.denormalize(tweet("t1", "ann")), /down/);
    other.wait = async () => undefined;
    await tweets.denormalize(tweet("t1", "ann"));
    assert.deepEqual([main.held, other.held], [{ "/lists/ann/k1": "hi" }, { "all/t1": { tweet: "hi" } }]);
  });

  it("shares no schema, and tells a bad one by isConstructed", async () => {
    const first = make(PLACES.last);
    const words = new Denormalizer({
      schema: { expectingType: "string", places: [{ operation: "push", path: "/words" }] },
    });
    const misspelt = make({ ...PLACES.own, propertys: [] });
    const bad = [undefined, {}, { schema: {} }, { schema: { expectingType: "object", places: [] } }].map(
      (options) => new Denormalizer(options),
    );
    assert.ok(
      [...bad, misspelt, make({ operation: "count", path: "/n" })].every((one) => one.isConstructed() === false),
    );
    await assert.rejects(misspelt.denormalize(tweet("t1", "ann")), /schema\.places\[0\]\.propertys/);
    assert.equal(first.isConstructed(), true);
    await Promise.all([first.denormalize(tweet("t1", "ann")), words.denormalize("word")]);
    assert.deepEqual(main.held, { "/last": "ann", "/words/k1": "word" });
  });

  it("logs no record", async () => {
    Config.logs = { debug: true, warn: true, error: true };
    const [lines, real] = [[], { ...console }];
    for (const level of ["log", "debug", "warn", "error"]) console[level] = (...parts) => lines.push(parts.join());
    try {
      await make(PLACES.pushed, PLACES.own).update(tweet("secret", "secret", "secret"));
    } finally {
      Object.assign(console, real);
    }
    assert.equal(lines.length, 1);
    assert.doesNotMatch(lines[0], /secret/);
  });
});
