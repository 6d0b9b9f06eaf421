import assert from "node:assert/strict";
import { request } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";

export const uuid = (n: number) => `00000000-0000-4000-8000-${String(n).padStart(12, "0")}`;

/** Sends bodies as `curl -d` does, with a form's content type. Unlike `fetch`, it leaves the path and headers as given. */
export function client(url: string, usual: Record<string, string> = {}) {
  const send = (method: string, path: string, body?: unknown, headers = {}) =>
    new Promise((resolve, reject) => {
      const all = { "content-type": "application/x-www-form-urlencoded", ...usual, ...headers };
      request(url, { method, path, headers: all }, async (response) => {
        try {
          const text = Buffer.concat(await response.toArray()).toString();
          resolve({ status: response.statusCode, headers: response.headers, body: text && JSON.parse(text) });
        } catch (error) {
          reject(error);
        }
      })
        .on("error", reject)
        .end(typeof body === "string" || Buffer.isBuffer(body) ? body : JSON.stringify(body));
    });
  const ok = async (method: string, path: string, body?: unknown) => {
    const answer = await send(method, path, body);
    assert.equal(answer.status, 200, JSON.stringify(answer.body));
    return answer.body;
  };
  return {
    url,
    send,
    ok,
    /** Saves a blueprint and tags it. */
    async tag(columns: object, path = "/blog/article") {
      await ok("PUT", `${path}/_blueprint`, { columns });
      return ok("POST", `/${path.split("/")[1]}/_version`);
    },
    put: (n: number, item: object) => ok("PUT", `/blog/article/${uuid(n)}`, item),
    async get(n: number, version: number) {
      const { id, project_version, ...columns } = await ok("GET", `/blog/article/${uuid(n)}?version=${version}`);
      assert.deepEqual([id, project_version], [uuid(n), version]);
      return columns;
    },
    caughtUp: () => until(async () => (await ok("GET", "/blog/_version")).pending.length === 0),
  };
}

export async function until(holds: () => unknown): Promise<void> {
  for (const deadline = Date.now() + 50_000; !(await holds()); await sleep(25)) {
    assert.ok(Date.now() < deadline, `Still not so: ${holds}`);
  }
}
