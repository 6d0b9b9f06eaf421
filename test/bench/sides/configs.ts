// Our side of each row. The files in this folder are bundled against the built package, and never run by tsx.
import { defineConfig, firestore, realtime, source } from "fireplaces";

const on = (kind, sources) =>
  defineConfig({ databases: { default: kind === "realtime" ? realtime() : firestore() }, sources });

const authored = (places) => ({
  posts: source({ path: "posts/{{id}}", lookups: { author: "users/{{uid}}" }, places }),
});

const likeCounts = () => ({
  likes: source({
    path: "likes/{{id}}",
    places: { count: { operation: "count", path: "videos/{{video}}", field: "likeCount" } },
  }),
});

export const fivePlaces = (kind) =>
  on(kind, {
    posts: source({
      path: "posts/{{id}}",
      places: {
        cards: { path: "cards/{{id}}", properties: ["uid", "title"] },
        byUser: { path: "byUser/{{uid}}/items/{{id}}", properties: ["title"] },
        byTopic: { path: "byTopic/{{topic}}/items/{{id}}", properties: ["uid", "title"] },
        search: { path: "search/{{id}}", properties: ["title", "text"] },
        archive: { path: "archive/{{id}}" },
      },
    }),
  });

export const cards = (kind) =>
  on(kind, {
    posts: source({ path: "posts/{{id}}", places: { cards: { path: "cards/{{id}}", properties: ["uid", "title"] } } }),
  });

export const nameOnCards = (kind) =>
  on(
    kind,
    authored({
      cards: { path: "cards/{{id}}", properties: { uid: "uid", title: "title", authorName: "author.name" } },
    }),
  );

export const nameOnPosts = (kind) =>
  on(kind, authored({ byline: { path: "posts/{{id}}", field: "authorName", property: "author.name" } }));

export const likes = (kind) => on(kind, likeCounts());

export const profilesAndLikes = (kind) =>
  on(kind, {
    users: source({
      path: "users/{{id}}",
      places: { profiles: { path: "profiles/{{id}}", properties: ["uid", "name"] } },
    }),
    ...likeCounts(),
  });
