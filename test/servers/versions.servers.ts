import { randomBytes } from "node:crypto";
import { Client } from "@opensearch-project/opensearch";
import { elasticsearch } from "../../functions/src/elasticsearch";
import { usePostgres } from "../stores/postgres/fixture";
import { sqlTarget, walk } from "../versions/walk";
import { startOpenSearch } from "./opensearch-server";
import { startPostgres } from "./postgres-server";

const NAME = `fireplaces-test-${randomBytes(4).toString("hex")}`;

describe("versions on real servers", () => {
  let postgres, search, client;
  before(async () => {
    postgres = await startPostgres();
    search = await startOpenSearch();
    client = new Client({ node: search.url });
  });
  const t = usePostgres(() => postgres);
  after(async () => {
    await client?.indices.delete({ index: `${NAME}_*` }).finally(() => client.close());
    await Promise.all([postgres?.stop(), search?.stop()]);
  });

  async function documents(index) {
    await client.indices.refresh({ index });
    const { body } = await client.search({ index, _source_excludes: "_fireplaces" });
    return Object.fromEntries(body.hits.hits.map(({ _id, _source }) => [_id, _source]));
  }

  it("keeps both shapes in PostgreSQL and OpenSearch, moves the alias, and clears a retired version", () =>
    walk({
      sql: sqlTarget(t),
      search: {
        database: elasticsearch(() => client),
        parent: `${NAME}_v{{$version}}`,
        read: (version) => documents(`${NAME}_v${version}`),
        readNewest: () => documents(NAME),
      },
    }));
});
