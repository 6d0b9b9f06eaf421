import assert from "node:assert/strict";
import { stage } from "./stage";

describe("histories that the simulation found", () => {
  it("ranks a deleted record by its last creation, also when that event comes after the deletion", async () => {
    const { set, get, settle } = stage({
      posts: {
        path: "posts/{{id}}",
        places: { last: { path: "last", property: "text", options: { ignore: { delete: true } } } },
      },
    });
    set("posts/a", { text: "first" });
    await settle();
    set("posts/b", { text: "second" });
    set("posts/a", null);
    set("posts/a", { text: "third" });
    set("posts/a", null);
    await settle();
    assert.equal(get("last"), "third");
  });

  it("gives a re-created document none of the earlier one's payload, though its create event has no data", async () => {
    const docs = { database: "docs" };
    const { set, get, settle } = stage({
      posts: {
        path: "posts/{{id}}",
        ...docs,
        places: { first: { path: "first/{{id}}", property: "text", options: { ignore: { update: true } } } },
      },
    });
    set("posts/a", { text: "old" }, docs);
    await settle();
    set("posts/a", null, docs);
    set("posts/a", { text: "new" }, { ...docs, data: false });
    await settle();
    assert.equal(get("first/a"), "new");
  });
});
