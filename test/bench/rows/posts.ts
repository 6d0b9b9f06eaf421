import type { Records } from "../../backend/direct";

export const times = <T>(count: number, make: (at: number) => T): T[] =>
  Array.from({ length: count }, (_, at) => make(at));

/** A post with 200 bytes of text. Each edit gives it a new title. */
export function post(at: number, edit = 0) {
  const [uid, topic] = [`u${at % 100}`, `t${at % 7}`];
  return { uid, topic, title: `Post ${at}, edit ${edit}`, text: "Some words. ".repeat(17).slice(0, 200) };
}

export const posts = (count: number, edit = 0): Records => times(count, (at) => [`posts/p${at}`, post(at, edit)]);

export const FIVE_PLACES = ["cards", "byUser", "byTopic", "search", "archive"];

/** What the five places should hold. It shares no code with either side. */
export function fiveCopies(sources: Records): Records {
  return sources.flatMap(([path, { uid, topic, title, text }]): Records => {
    const id = path.split("/")[1];
    return [
      [`cards/${id}`, { uid, title }],
      [`byUser/${uid}/items/${id}`, { title }],
      [`byTopic/${topic}/items/${id}`, { uid, title }],
      [`search/${id}`, { title, text }],
      [`archive/${id}`, { uid, topic, title, text }],
    ];
  });
}
