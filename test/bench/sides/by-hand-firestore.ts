import { initializeApp } from "firebase-admin/app";
import { FieldValue, getFirestore } from "firebase-admin/firestore";
import { onDocumentWritten } from "firebase-functions/v2/firestore";
import { copyUpdates, postCopies, userCopies } from "./copy-updates";

initializeApp();

const copying = (document, copiesOf) =>
  onDocumentWritten({ document, retry: true }, ({ params, data }) => {
    const db = getFirestore();
    const batch = db.batch();
    const updates = copyUpdates(copiesOf, params.id, data.before.data(), data.after.data());
    for (const [path, copy] of Object.entries(updates)) {
      if (copy) batch.set(db.doc(path), copy);
      else batch.delete(db.doc(path));
    }
    return batch.commit();
  });

export const fivePlaces = () => ({ posts: copying("posts/{id}", postCopies) });

export const likes = () => ({
  likes: onDocumentWritten({ document: "likes/{id}", retry: true }, async ({ data }) => {
    const [before, after] = [data.before.data(), data.after.data()];
    if (before && after) return;
    const video = getFirestore().doc(`videos/${(after ?? before).video}`);
    await video.update({ likeCount: FieldValue.increment(after ? 1 : -1) });
  }),
});

export const profilesAndLikes = () => ({ users: copying("users/{id}", userCopies), ...likes() });

export const bare = () => ({ tweets: onDocumentWritten("tweets/{id}", () => {}) });
