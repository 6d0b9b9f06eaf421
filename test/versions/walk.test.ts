import assert from "node:assert/strict";
import { getDatabase } from "firebase-admin/database";
import { MemoryLevel } from "memory-level";
import { elasticsearch } from "../../functions/src/elasticsearch";
import { realtime, sync } from "../../functions/src/index";
import { leveldb } from "../../functions/src/leveldb";
import { MemorySearch } from "../stores/elasticsearch/memory-search";
import { FIRST, SECOND, tagged } from "./history";
import { walk, withoutNulls } from "./walk";

// PGlite and the real servers take the same walk.
describe("versions through triggers", () => {
  it("keeps both shapes in Realtime Database, LevelDB and a search index", async () => {
    const [level, search] = [new MemoryLevel(), new MemorySearch()];
    const readLevel = async (version) => {
      const records = await level
        .sublevel("records")
        .iterator({ gt: `v${version}/`, lt: `v${version}0` })
        .all();
      return Object.fromEntries(
        records.map(([path, text]) => [path.split("/").at(-1), withoutNulls(JSON.parse(text))]),
      );
    };
    await walk({
      tree: {
        database: realtime(),
        parent: "v{{$version}}/articles",
        read: async (version) => (await getDatabase().ref(`v${version}/articles`).get()).val() ?? {},
      },
      local: { database: leveldb(level), parent: "v{{$version}}/articles", read: readLevel },
      search: {
        database: elasticsearch(() => search),
        parent: "articles_v{{$version}}",
        read: async (version) => search.documents(`articles_v${version}`),
        readNewest: async () => search.documents("articles"),
      },
    });
    assert.equal(search.requests.filter(({ path }) => path === "/_aliases").length, 2);
  });

  it("leaves alone an alias that is someone else's, and says so", async () => {
    const search = new MemorySearch();
    search.create("theirs", { aliases: { articles: {} } });
    const places = [{ path: "articles_v{{$version}}/{{id}}", options: { database: "search" } }];
    const { schema } = await sync({
      databases: { default: leveldb(new MemoryLevel()), search: elasticsearch(() => search) },
      versions: tagged(FIRST, SECOND),
      sources: { article: { path: "articles/{{id}}", blueprint: SECOND, places } },
    });
    assert.match(schema.find(({ status }) => status === "manual").description, /"articles".*"theirs"/);
    assert.equal(search.aliases.get("articles"), "theirs");
  });
});
