import assert from "node:assert/strict";
import { configFor, eachPair, rig, writesCopy } from "./rig";

const card = { path: "cards/{{id}}", properties: { text: "text", by: "author.name" } };
const tasksOf = (app) => app.calls.filter(({ method }) => method === "enqueue").map(({ args }) => args[0]);

eachPair("a lookup", ({ start, bare, from, to }) => {
  const withAuthor = (more?) => start({ lookups: { author: "users/{{uid}}" }, places: { card } }, more);

  it("is undefined while its record is missing, and follows that record", async () => {
    const app = withAuthor();
    await app.put("posts/p", { uid: "u", text: "hi" });
    for (const name of [null, "Ann", "Anne", null]) {
      await app.put("users/u", name && { name });
      assert.deepEqual(app.target.get("cards/p"), { text: "hi", ...(name && { by: name }) });
    }
    await app.put("posts/p", null);
    app.assertIndexEmpty();
    assert.deepEqual([tasksOf(app), app.logs], [[], []]);
  });

  it("is followed even when it left the record with no copy", async () => {
    const lookups = { author: { path: "users/{{uid}}", properties: ["open"] } };
    const where = (_, { lookups }) => lookups.author?.open;
    const app = start({ lookups, places: { open: { path: "open/{{id}}", value: 1, where } } });
    await app.put("posts/p", { uid: "u" });
    assert.equal(app.target.get("open"), null);
    await app.put("users/u", { open: true });
    assert.deepEqual(app.target.get("open/p"), bare(1));
  });

  it("may use an earlier one, in either database", async () => {
    const lookups = {
      author: "users/{{uid}}",
      team: { path: "teams/{{author.team}}", database: from === to ? "default" : "other" },
    };
    const app = start({ lookups, places: { team: { path: "cards/{{id}}", property: "team.name" } } });
    await app.put("posts/p", { uid: "u" });
    for (const [side, path, value, expected] of [
      [app, "users/u", { team: "a" }, null],
      [app.target, "teams/a", { name: "A" }, bare("A")],
      [app.target, "teams/b", { name: "B" }, bare("A")],
      [app, "users/u", { team: "b" }, bare("B")],
      [app.target, "teams/a", { name: "old" }, bare("B")],
      [app.target, "teams/b", { name: "new" }, bare("new")],
    ]) {
      await side.put(path, value);
      assert.deepEqual(app.target.get("cards/p"), expected);
    }
    await app.put("posts/p", null);
    app.assertIndexEmpty();
  });

  it("is read for each element, through a rename and a removal", async () => {
    const members = {
      path: "rosters/{{id}}/members/{{uid}}",
      each: { uid: "memberIds" },
      properties: { name: "profile.name" },
    };
    const app = start({ lookups: { profile: "users/{{uid}}" }, places: { members } });
    for (const uid of ["u1", "u2"]) await app.put(`users/${uid}`, { name: uid });
    await app.put("posts/p", { memberIds: ["u1", "u2"] });
    await app.put("users/u1", { name: "One" });
    assert.deepEqual(app.target.get("rosters/p/members"), { u1: { name: "One" }, u2: { name: "u2" } });
    await app.put("posts/p", { memberIds: ["u1"] });
    await app.put("users/u2", { name: "Two" });
    assert.deepEqual(app.target.get("rosters/p/members"), { u1: { name: "One" } });
  });

  it("gives a new follower the old posts, and takes them from a lost one", async () => {
    const timeline = { path: "timelines/{{reader}}/posts/{{id}}", each: { reader: "followers" }, properties: ["text"] };
    const app = start({ lookups: { followers: "followers/{{uid}}" }, places: { timeline } });
    await app.put("followers/u", { bob: true });
    for (const key of "pq") await app.put(`posts/${key}`, { uid: "u", text: key });
    await app.put("followers/u", { cy: true });
    const timelines = ["bob", "cy"].map((reader) => app.target.get(`timelines/${reader}/posts`));
    assert.deepEqual(timelines, [null, { p: { text: "p" }, q: { text: "q" } }]);
  });

  it("shows functions only its listed properties, and names the remedy when it lists none", async () => {
    const app = start({
      lookups: { listed: { path: "users/{{uid}}", properties: ["name"] }, unlisted: "users/{{uid}}" },
      places: {
        good: { path: "good/{{id}}", value: (_, { lookups }) => lookups.listed },
        bad: { path: "bad/{{id}}", value: (_, { lookups }) => lookups.unlisted.name },
      },
    });
    await app.put("users/u", { name: "Ann", email: "a@x.io" });
    await app.put("posts/p", { uid: "u" });
    assert.deepEqual([app.target.get("good/p"), app.target.get("bad")], [{ name: "Ann" }, null]);
    assert.deepEqual(
      app.logs.map(({ code, place }) => [code, place]),
      [["lookup-unlisted", "posts.bad"]],
    );
    assert.match(app.logs[0].message, /lookups\.unlisted.*properties: \[/);
  });

  it("starts no fan-out for a field that no place uses", async () => {
    const app = withAuthor();
    await app.put("users/u", { name: "Ann", seen: 1 });
    await app.put("posts/p", { uid: "u" });
    app.calls.length = 0;
    await app.put("users/u", { name: "Ann", seen: 2 });
    assert.deepEqual(app.calls, []);
  });

  for (const [how, sizes] of [
    ["at once", {}],
    ["by tasks of keys", { inlineFanOut: 0, page: 1 }],
  ]) {
    it(`fans out ${how}, though a worker dies in a write`, async () => {
      const app = withAuthor({ sizes });
      const keys = Array.from({ length: 25 }, (_, at) => `p${at}`);
      for (const key of keys) await app.put(`posts/${key}`, { uid: "u", text: "private" });
      const hold = app.scheduler.hold(writesCopy);
      await app.put("users/u", { name: "private" });
      app.scheduler.crash(hold.call.worker);
      await app.settle();
      assert.deepEqual(
        keys.filter((key) => app.target.get(`cards/${key}`).by !== "private"),
        [],
      );
      assert.equal(tasksOf(app).length > 0, "page" in sizes);
      assert.doesNotMatch(JSON.stringify(tasksOf(app)), /private/);
    });
  }
});

eachPair("cascade", ({ start }) => {
  async function withPosts(more?) {
    const app = start({ lookups: { author: { path: "users/{{uid}}", onDelete: "cascade" } }, places: { card } }, more);
    for (const uid of ["u", "v"]) await app.put(`users/${uid}`, { name: uid });
    for (const [key, uid] of Object.entries({ p: "u", q: "v", stray: "never" }))
      await app.put(`posts/${key}`, { uid, text: key });
    return app;
  }
  const left = (app) => [app.get("posts"), app.target.get("cards")].map((all) => Object.keys(all).sort().join());

  for (const inlineFanOut of [0, 50]) {
    it(`deletes the records of the deleted one, and their copies, ${inlineFanOut ? "at once" : "by a task"}`, async () => {
      const app = await withPosts({ sizes: { inlineFanOut } });
      await app.put("users/u", null);
      assert.deepEqual(left(app), ["q,stray", "q,stray"]);
    });
  }

  it("spares them if it is back by the time of the event", async () => {
    const app = await withPosts();
    app.set("users/u", null);
    await app.put("users/u", { name: "again" });
    assert.deepEqual(left(app), ["p,q,stray", "p,q,stray"]);
  });

  it("spares a record that is pointed elsewhere just before its deletion lands", async () => {
    const app = await withPosts();
    const hold = app.scheduler.hold(({ method }) => method === "removeIf");
    await app.put("users/u", null);
    await app.put("posts/p", { uid: "v", text: "p" });
    assert.ok(hold.call);
    hold.release();
    await app.settle();
    assert.deepEqual([app.get("posts/p")?.uid, app.target.get("cards/p")], ["v", { text: "p", by: "v" }]);
  });
});

it("a fan-out holds few heavy records at once, and hands on what one worker does not reach", async () => {
  const timelines = { path: "timelines/{{to}}/{{id}}", each: { to: "followers" }, value: true };
  const posts = { path: "posts/{{id}}", lookups: { followers: "followers/all" }, places: { timelines } };
  const app = rig(configFor("realtime", "realtime", { posts }));
  for (let n = 0; n < 40; n++) await app.put(`posts/p${n}`, { unused: "x".repeat(60_000) });
  app.calls.length = 0;
  await app.put("followers/all", Object.fromEntries(Array.from({ length: 50 }, (_, at) => [`u${at}`, true])));

  assert.equal(Object.keys(app.get("timelines/u49")).length, 40);
  const batches = app.calls.filter(({ method }) => method === "readLedgers").map(({ args }) => args[0].length);
  assert.ok(Math.max(...batches) <= 2, `It read ${Math.max(...batches)} ledgers at once.`);
  const handedOn = tasksOf(app).map(({ records }) => records.length);
  assert.ok(handedOn[0] < 40, `Tasks: ${handedOn.join()}`);
});
