import { randomBytes } from "node:crypto";
import { Client } from "@opensearch-project/opensearch";
import { elasticsearch } from "../../functions/src/elasticsearch";
import { usePostgres } from "../stores/postgres/fixture";
import { sqlTarget, walk } from "../versions/walk";
import { startPostgres } from "./postgres-server";
import { deleteIndices, SEARCH_PRODUCTS } from "./search-products";
import { startSearch } from "./search-server";

const NAME = `fireplaces-test-${randomBytes(4).toString("hex")}`;

for (const product of SEARCH_PRODUCTS)
  describe(`versions on PostgreSQL and ${product.name}`, () => {
    let postgres, search, own, client;
    before(async () => {
      postgres = await startPostgres();
      search = await startSearch(product);
      own = new product.Client({ node: search.url });
      client = new Client({ node: search.url });
    });
    const t = usePostgres(() => postgres);
    after(async () => {
      if (client) await deleteIndices(client, `${NAME}_`).finally(() => client.close());
      await Promise.all([own?.close(), postgres?.stop(), search?.stop()]);
    });

    async function documents(index) {
      await client.indices.refresh({ index });
      const { body } = await client.search({ index, _source_excludes: "_fireplaces" });
      return Object.fromEntries(body.hits.hits.map(({ _id, _source }) => [_id, _source]));
    }

    it("keeps both shapes in each, moves the alias, and clears a retired version", () =>
      walk({
        sql: sqlTarget(t),
        search: {
          database: elasticsearch(() => own),
          parent: `${NAME}_v{{$version}}`,
          read: (version) => documents(`${NAME}_v${version}`),
          readNewest: () => documents(NAME),
        },
      }));
  });
