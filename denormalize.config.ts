import { defineConfig, firestore, realtime, source } from "fireplaces";
import { z } from "zod";

// A small social app. It writes /users, /followers, /tweets and tips; everything else here follows from those.
export default defineConfig({
  databases: { default: realtime(), docs: firestore() },
  sources: {
    tweets: source({
      path: "/tweets/{{id}}",
      schema: z.object({ handle: z.string(), tweet: z.string() }),
      lookups: {
        author: { path: "/users/{{handle}}", onDelete: "cascade" }, // Deleting a user deletes their tweets.
        followers: "/followers/{{handle}}",
      },
      places: {
        byUser: { operation: "push", path: "/userTweets/{{handle}}", properties: ["tweet"] },
        handles: { operation: "push", path: "/handles", property: "handle" },
        lastUser: { path: "/lastUser", property: "handle", options: { ignore: { delete: true } } },
        cards: { path: "/cards/{{id}}", properties: { text: "tweet", by: "author.name", size: (t) => t.tweet.length } },
        timelines: { path: "/timelines/{{follower}}/{{id}}", each: { follower: "followers" }, property: "tweet" },
        tweetCount: { operation: "count", path: "/users/{{handle}}", field: "tweetCount" },
        latest: { operation: "list", path: "/latest", property: "tweet", limit: 3 },
        archive: { path: "archive/{{id}}", options: { database: "docs" } },
      },
    }),

    tips: source({
      database: "docs",
      path: "tips/{{id}}",
      schema: z.object({ from: z.string(), to: z.string(), cents: z.number() }),
      places: {
        receipts: {
          path: "payers/{{from}}/receipts/{{id}}",
          properties: ["to", "cents"],
          options: { database: "docs" },
        },
        earned: { operation: "sum", property: "cents", path: "/users/{{to}}", field: "earnedCents" },
      },
    }),
  },
});
