import { defineConfig, firestore, realtime, source } from "../../functions/src";

export type Kind = "realtime" | "firestore";

/** An author's name on a card for each post, and a like count on each video. */
export function scaleConfig(kind: Kind) {
  return defineConfig({
    databases: { default: kind === "realtime" ? realtime() : firestore() },
    sources: {
      posts: source({
        path: "posts/{{id}}",
        lookups: { author: "users/{{uid}}" },
        places: { cards: { path: "cards/{{id}}", properties: { text: "text", by: "author.name" } } },
      }),
      likes: source({
        path: "likes/{{id}}",
        places: { count: { operation: "count", path: "videos/{{video}}", field: "likeCount" } },
      }),
    },
  });
}
