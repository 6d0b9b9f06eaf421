export const posts = (places, more = {}) => ({ posts: { path: "posts/{{id}}", places, ...more } });
export const cards = { path: "cards/{{id}}", properties: ["text"] };
export const feed = { operation: "push", path: "feeds/{{by}}/items", properties: ["text"] };
export const count = { operation: "count", path: "users/{{by}}", field: "posts" };
export const top = { operation: "list", path: "users/{{by}}", field: "top", property: "text", orderBy: "n", limit: 2 };

export function fill({ db }, records) {
  for (const name of ["ann", "bob", "cy"]) db.set(`users/${name}`, { name });
  for (let n = 0; n < records; n++) db.set(`posts/p${n}`, { by: n % 2 ? "bob" : "ann", text: `text ${n}`, n });
}
