import assert from "node:assert/strict";
import { Ajv2020 } from "ajv/dist/2020";
import { uuid } from "./client";
import { memoryStore, useServers } from "./fixture";

const VALUES = { project: "blog", blueprint: "article", id: uuid(1), version: "1" };
const METHODS = ["put", "post", "get", "patch", "delete"];
const BODIES = {
  Blueprint: { postgresql: { table: "article" }, columns: { n: { type: "string", default: "x" }, more: "text" } },
  Item: { project_version: 1, n: 1, links: [uuid(2)] },
};

describe("the OpenAPI description", () => {
  const start = useServers();

  for (const isDown of [false, true]) {
    it(`has each method that a path takes and no other, and fits every answer${isDown ? " while a store is down" : ""}`, async () => {
      const description = await (await start()).ok("GET", "/openapi.json");
      const ajv = new Ajv2020({ strict: false }).addSchema(description, "api");
      const check = ({ content }, body) => {
        const { schema } = content["application/json"];
        assert.ok(ajv.validate(schema.$ref ? `api${schema.$ref}` : schema, body), ajv.errorsText());
      };
      assert.equal(Object.keys(description.paths).length, 10);

      for (const [template, operations] of Object.entries(description.paths)) {
        const store = memoryStore();
        const api = await start({ stores: { store } });
        await api.tag({ n: "integer" });
        await api.put(1, BODIES.Item);
        await api.ok("PUT", "/blog/article/_blueprint", BODIES.Blueprint);
        if (operations.delete?.operationId === "retire") await api.ok("POST", "/blog/_version");
        if (isDown) store.down();
        const path = template.replace(/{(\w+)}/g, (_, name) => VALUES[name]);
        for (const method of METHODS) {
          const { requestBody, responses, parameters = [] } = operations[method] ?? {};
          const sent = BODIES[requestBody?.content["application/json"].schema.$ref.split("/").at(-1)];
          const { status, body } = await api.send(method, path, sent);
          if (!responses) {
            assert.equal(status, 405, `${method} ${template}`);
            continue;
          }
          assert.equal(status, isDown && responses[202] ? 202 : 200, `${method} ${template}`);
          check(responses[status], body);
          if (sent) check(requestBody, sent);
          const inPath = parameters.filter((parameter) => parameter.in === "path");
          assert.deepEqual(
            inPath.map(({ name }) => `{${name}}`),
            template.match(/{\w+}/g) ?? [],
          );
          for (const { name, schema } of parameters) assert.ok(ajv.validate(schema, VALUES[name]), name);
          if (inPath.length === 0) continue;
          const refused = await api.send(method, path.replace("blog", "other"), sent && {});
          check(responses[refused.status], refused.body);
        }
      }
    });
  }
});
