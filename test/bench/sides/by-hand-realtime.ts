import { initializeApp } from "firebase-admin/app";
import { getDatabase, ServerValue } from "firebase-admin/database";
import { onValueWritten } from "firebase-functions/v2/database";
import { copyUpdates, postCopies, userCopies } from "./copy-updates";

initializeApp();

const copying = (ref, copiesOf) =>
  onValueWritten({ ref, retry: true }, ({ params, data }) =>
    getDatabase()
      .ref()
      .update(copyUpdates(copiesOf, params.id, data.before.val(), data.after.val())),
  );

export const fivePlaces = () => ({ posts: copying("posts/{id}", postCopies) });

export const likes = () => ({
  likes: onValueWritten({ ref: "likes/{id}", retry: true }, async ({ data }) => {
    const [before, after] = [data.before.val(), data.after.val()];
    if (before && after) return;
    const count = getDatabase().ref(`videos/${(after ?? before).video}/likeCount`);
    await count.set(ServerValue.increment(after ? 1 : -1));
  }),
});

export const profilesAndLikes = () => ({ users: copying("users/{id}", userCopies), ...likes() });

export const bare = () => ({ tweets: onValueWritten("tweets/{id}", () => {}) });
