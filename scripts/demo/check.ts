import assert from "node:assert/strict";
import { byKey, INDEX, type State } from "./state";
import type { Step } from "./steps";

/** Throws unless both databases hold exactly what the example's config asks for, worked out here without the library. */
export function check(step: Step, before: State, after: State): void {
  const { tweets = {}, followers = {}, users = {}, [INDEX]: index, ...copies } = after.tree;
  const documents = Object.entries<Record<string, never>>(after.documents).filter(([path]) => !path.startsWith(INDEX));
  const tips = documents.filter(([path]) => path.startsWith("tips/"));
  assert.deepEqual(Object.keys(tweets).sort(), step.tweets.toSorted());
  checkIndex(step, [index, Object.entries(after.documents).filter(([path]) => path.startsWith(INDEX))]);

  const wanted = { users: {}, userTweets: {}, handles: [], cards: {}, timelines: {}, latest: [], documents: {} };
  for (const handle of Object.keys(users)) {
    assert.ok(users[handle].name, `/users/${handle} holds only totals.`);
    wanted.users[handle] = { name: users[handle].name, tweetCount: 0, earnedCents: 0 };
  }
  for (const id of step.tweets) {
    const { handle, tweet } = tweets[id];
    (wanted.userTweets[handle] ??= []).push({ tweet });
    wanted.handles.push(handle);
    wanted.cards[id] = { text: tweet, by: users[handle].name, size: tweet.length };
    for (const follower of Object.keys(followers[handle] ?? {})) (wanted.timelines[follower] ??= {})[id] = tweet;
    wanted.users[handle].tweetCount += 1;
    wanted.latest = [tweet, ...wanted.latest].slice(0, 3);
    wanted.documents[`archive/${id}`] = { handle, tweet };
  }
  for (const [path, { from, to, cents }] of tips) {
    wanted.documents[path.replace("tips", `payers/${from}/receipts`)] = { to, cents };
    if (wanted.users[to]) wanted.users[to].earnedCents += cents;
  }

  const inOrder = (list = {}) =>
    Object.entries(list)
      .sort(byKey)
      .map(([, value]) => value);
  assert.deepEqual(
    {
      ...{ cards: {}, timelines: {}, latest: [], lastUser: undefined, ...copies },
      users,
      handles: inOrder(copies.handles),
      userTweets: Object.fromEntries(Object.entries<object>(copies.userTweets ?? {}).map(([k, v]) => [k, inOrder(v)])),
      documents: Object.fromEntries(documents.filter((document) => !tips.includes(document))),
    },
    { ...wanted, lastUser: step.lastUser },
  );
  if (Object.keys(before.tree.tweets ?? {}).join() === Object.keys(tweets).join()) {
    assert.deepEqual(
      Object.keys(copies.handles ?? {}),
      Object.keys(before.tree.handles ?? {}),
      "A pushed key changed.",
    );
  }
}

/**
 * The index knows every tweet. For /lastUser, which ignores deletes, it keeps the newest deleted tweet, and of the others
 * only the creation time, the entry `b`.
 */
function checkIndex({ tweets }: Step, index: unknown): void {
  const text = JSON.stringify(index).replace(/"[^"]+":{"b":{[^{}]*}}/g, "");
  const known = new Set(text.match(/(?<=:tweets(%2F|\/))\w+/g));
  for (const id of tweets) assert.ok(known.delete(id), `The index does not know the tweet ${id}.`);
  assert.ok(known.size <= 1, `The index still holds the deleted tweets ${[...known].join(", ")}.`);
}
