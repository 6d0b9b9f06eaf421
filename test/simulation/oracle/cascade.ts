import { type Case, Wrong } from "./case";
import { parsed } from "./copies";
import { keyFor } from "./stored-form";

/** The engine deletes a post only if its author was deleted, and always if the post was at rest, pointing to them, by then. */
export function checkCascade({ plan, timeline, features }: Case) {
  const authorOf = (post?: Record<string, unknown>) => post?.user && `users/${keyFor(plan.homes.users, post.user)}`;
  for (const path of timeline.paths("posts")) {
    for (const { versions, end } of timeline.lives(path)) {
      const author = authorOf(versions.at(-1).value) as string;
      if (end && !end.byApp) {
        features.add("cascade");
        if (plan.cascade && timeline.lives(author).some((life) => life.end?.time < end.time)) continue;
        throw new Wrong("cascade", `${path} was deleted, though its author never was`, author);
      }
      const gone = timeline.lives(author).at(-1)?.end?.time;
      if (end || !plan.cascade || !gone) continue;
      const rest = timeline.rests.findLast((time) => time < gone) ?? 0;
      const points = (post) => authorOf(parsed(plan, "posts", post)) === author;
      if (timeline.since(path, rest).every(points))
        throw new Wrong("cascade", `${path} has outlived its author`, author);
    }
  }
}
