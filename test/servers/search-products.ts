import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Client as ElasticsearchClient } from "@elastic/elasticsearch";
import { Client as OpenSearchClient } from "@opensearch-project/opensearch";

/** A search server, as its makers publish it on Maven Central: with hardly any of its modules. */
export interface SearchProduct {
  readonly name: string;
  readonly version: string;
  readonly Client: typeof ElasticsearchClient | typeof OpenSearchClient;
  /** The start of the names of the variables that its script reads. */
  readonly variables: string;
  readonly settings?: Record<string, unknown>;
  /** Makes it take `geo_shape` fields. Without this, the tests leave out lines and polygons. */
  addShapes?(home: string, run: (...words: string[]) => void): void;
}

const SHAPES = `
public class Shapes extends org.opensearch.plugins.Plugin implements org.opensearch.plugins.MapperPlugin {
  @Override public java.util.Map<String, org.opensearch.index.mapper.Mapper.TypeParser> getMappers() {
    return java.util.Map.of("geo_shape", new org.opensearch.index.mapper.GeoShapeFieldMapper.TypeParser());
  }
}`;

export const OPENSEARCH: SearchProduct = {
  name: "OpenSearch",
  version: "2.19.3",
  Client: OpenSearchClient,
  variables: "OPENSEARCH",
  // The zip has the server's own mapper, and lacks only the module that turns it on.
  addShapes(home, run) {
    const plugin = join(home, "plugins", "shapes");
    mkdirSync(plugin);
    writeFileSync(join(home, "Shapes.java"), SHAPES);
    run("javac", "-proc:none", "--release", "11", "-cp", join(home, "lib", "*"), join(home, "Shapes.java"));
    run("jar", "cf", join(plugin, "shapes.jar"), "-C", home, "Shapes.class");
    const about = ["name=shapes", "description=geo_shape", "version=1", "classname=Shapes", "java.version=11"];
    const descriptor = [...about, `opensearch.version=${this.version}`].join("\n");
    writeFileSync(join(plugin, "plugin-descriptor.properties"), descriptor);
  },
};

const ELASTICSEARCH: SearchProduct = {
  name: "Elasticsearch",
  version: "8.19.2",
  Client: ElasticsearchClient,
  variables: "ES",
  settings: { "xpack.security.enabled": false },
};

export const SEARCH_PRODUCTS = [ELASTICSEARCH, OPENSEARCH];

/** By name, since Elasticsearch refuses a wildcard here. */
export async function deleteIndices(client: OpenSearchClient, prefix: string): Promise<void> {
  const index = Object.keys((await client.indices.getAlias({ index: `${prefix}*` })).body);
  if (index.length > 0) await client.indices.delete({ index });
}
