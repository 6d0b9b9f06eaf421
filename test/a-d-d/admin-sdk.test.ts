import assert from "node:assert/strict";
import { deleteApp } from "firebase-admin/app";
import { getDatabase } from "firebase-admin/database";
import { Config, Denormalizer, FirebaseDatabase } from "../../functions/src/a-d-d";
import { adminApp } from "../backend/admin-app";
import { useBackend } from "../stores/realtime/use-backend";

/** The three places of a-d-d's quick start. */
const schema = {
  expectingType: "object",
  expectingProperties: ["handle", "tweet"],
  places: [
    {
      operation: "push",
      type: "object",
      path: "/userTweets/{{userHandle}}",
      variables: { userHandle: "handle" },
      properties: ["tweet"],
    },
    { operation: "push", type: "string", path: "/usersWhoTweeted", variables: {}, property: "handle" },
    { operation: "set", type: "string", path: "/lastUser", variables: {}, property: "handle" },
  ],
};

describe("fireplaces/a-d-d on the Admin SDK", () => {
  const world = useBackend();
  let app;
  beforeEach(() => (app = adminApp(world.backend, "a-d-d")));
  afterEach(() => ((Config.database.default = null), deleteApp(app)));

  it("runs the quick start, which assigns the database itself and gives no key", async () => {
    Config.database.default = getDatabase(app);
    assert.equal(await new Denormalizer({ schema }).denormalize({ handle: "ann", tweet: "hi" }), true);
    const { userTweets, usersWhoTweeted, ...rest } = await world.rest("GET", "");
    assert.deepEqual(
      [Object.values(userTweets.ann), Object.values(usersWhoTweeted), rest],
      [[{ tweet: "hi" }], ["ann"], { lastUser: "ann" }],
    );
  });

  it("finds pushed entries after a restart when the index has a database, and leaves nothing after a delete", async () => {
    const database = getDatabase(app);
    Config.database.default = new FirebaseDatabase(database);
    const restarted = () => new Denormalizer({ schema, index: database });
    await restarted().denormalize({ $key: "t1", handle: "ann", tweet: "hi" });
    const [key] = Object.keys(await world.rest("GET", "userTweets/ann"));
    await restarted().update({ $key: "t1", handle: "ann", tweet: "edit" });
    assert.deepEqual(await world.rest("GET", "userTweets/ann"), { [key]: { tweet: "edit" } });
    await restarted().delete({ $key: "t1", handle: "ann", tweet: "edit" });
    assert.equal(await world.rest("GET", ""), null);
  });
});
