import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { emulators } from "../../firebase.json";
import { projectCopy } from "./project-copy";

describe("the example's scripts, with the default ports taken", function () {
  this.timeout(400_000);
  const [hub, logging, eventarc] = [4400, 4500, 9299];
  const ports = [...Object.values(emulators).flatMap(({ port }) => port ?? []), hub, logging, eventarc];
  let project, servers;

  before(async () => {
    servers = ports.map((port) => createServer((socket) => socket.destroy()).listen(port, "127.0.0.1"));
    // A port that something else holds is just as taken.
    await Promise.allSettled(servers.map((server) => once(server, "listening")));
  });
  after(() => servers.forEach((server) => server.close()));
  beforeEach(() => (project = projectCopy()));
  afterEach(() => project.remove());

  it("npm start shows every step, passes and leaves no process", async () => {
    const run = project.run("start");
    assert.equal(await run.exited, 0, run.output());
    for (const shown of [
      /\+ realtime +\/cards\/t1 = {"by":"Ann","size":5,"text":"Hello"}/,
      /\+ realtime +\/_denormalize\//,
      /- realtime +\/userTweets\/ann\//,
      /\+ firestore archive\/t1/,
      /"earnedCents":250/,
      /"by":"Annie"[^]*Cloud Tasks ran/,
    ]) {
      assert.match(run.output(), shown);
    }
    assert.ok(run.started() > 5);
    assert.deepEqual(await run.survivors(), []);
  });

  it("npm start fails when a copy is wrong", async () => {
    project.editConfig("t.tweet.length", "t.tweet.length + 1");
    const run = project.run("start");
    assert.equal(await run.exited, 1, run.output());
    assert.match(run.output(), /✗[^]*\+ +size: 6/);
    assert.deepEqual(await run.survivors(), []);
  });

  it("npm run dev takes writes, follows an edited config and stops on Ctrl-C", async () => {
    const run = project.run("dev");
    const [, host] = await run.prints(/FIREBASE_DATABASE_EMULATOR_HOST=(\S+)[^]*Ready\./);
    const sizeOfNewTweet = async (id) => {
      await fetch(`http://${host}/tweets/${id}.json`, { method: "PUT", body: '{"handle":"ann","tweet":"Hello"}' });
      for (let waits = 0; waits < 600; waits++) {
        const size = await (await fetch(`http://${host}/cards/${id}/size.json`)).json();
        if (size !== null) return size;
        await sleep(200);
      }
    };
    assert.equal(await sizeOfNewTweet("t1"), 5, run.output());

    project.editConfig("operation:", "operaton:");
    await run.prints(/operaton[^]*The config did not load/);
    project.editConfig("operaton:", "operation:");
    project.editConfig("t.tweet.length", "t.tweet.length * 10");
    await run.prints(/Reloaded\./);
    assert.equal(await sizeOfNewTweet("t2"), 50, run.output());

    await run.interrupt();
    assert.deepEqual(await run.survivors(), []);
  });
});
