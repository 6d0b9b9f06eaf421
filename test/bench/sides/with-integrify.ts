import { initializeApp } from "firebase-admin/app";
import { DocumentReference, getFirestore } from "firebase-admin/firestore";
import { onDocumentDeleted, onDocumentUpdated, onDocumentWritten } from "firebase-functions/v2/firestore";
import { integrify } from "integrify";

// integrify's handlers resolve before their writes land. Here a function lasts until they have, so none is cut off.
const underWay = new Set<Promise<unknown>>();
for (const method of ["update", "delete"]) {
  const write = DocumentReference.prototype[method];
  DocumentReference.prototype[method] = function (...args) {
    const landed = write.apply(this, args).finally(() => underWay.delete(landed));
    underWay.add(landed);
    return landed;
  };
}

const declaring = (declare, document) => (handler) =>
  declare({ document, retry: true, timeoutSeconds: 540 }, async ({ data, params }) => {
    await handler(data, { params });
    await Promise.all(underWay);
  });

/** As much of the first generation's API as integrify calls, on the second's events, which the stand-in raises. */
const document = (pattern) => ({
  onUpdate: declaring(onDocumentUpdated, pattern),
  onDelete: declaring(onDocumentDeleted, pattern),
  onWrite: declaring(onDocumentWritten, pattern),
});

integrify({ config: { db: getFirestore(initializeApp()), functions: { firestore: { document } } } });

const source = { collection: "users" };
const replicating = (collection, field) =>
  integrify({
    rule: "REPLICATE_ATTRIBUTES",
    source,
    targets: [{ collection, foreignKey: "uid", attributeMapping: { name: field } }],
  });

export const nameOnCards = () => ({ renamed: replicating("cards", "authorName") });

export const nameOnPosts = () => ({ renamed: replicating("posts", "authorName") });

export const profilesAndLikes = () => ({
  renamed: replicating("profiles", "name"),
  deleted: integrify({ rule: "DELETE_REFERENCES", source, targets: [{ collection: "profiles", foreignKey: "uid" }] }),
  likes: integrify({
    rule: "MAINTAIN_COUNT",
    source: { collection: "likes", foreignKey: "video" },
    target: { collection: "videos", attribute: "likeCount" },
  }),
});
