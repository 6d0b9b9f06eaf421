import { defineConfig, firestore, source } from "fireplaces";
import { z } from "zod";

/** The README's first config. On Firestore a pushed copy needs one more segment, to be a document. */
export const tweets = (kind) =>
  defineConfig({
    ...(kind === "firestore" && { databases: { default: firestore() } }),
    sources: {
      tweets: source({
        path: "/tweets/{{id}}",
        schema: z.object({ handle: z.string(), tweet: z.string() }),
        lookups: { author: "/users/{{handle}}" },
        places: {
          byUser: {
            operation: "push",
            path: kind === "firestore" ? "/userTweets/{{handle}}/items" : "/userTweets/{{handle}}",
            properties: ["tweet"],
          },
          cards: { path: "/cards/{{id}}", properties: { text: "tweet", by: "author.name" } },
          total: { operation: "count", path: "/users/{{handle}}", field: "tweetCount" },
        },
      }),
    },
  });
