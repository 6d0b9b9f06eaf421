export const postCopies = (id, post) => ({
  [`cards/${id}`]: { uid: post.uid, title: post.title },
  [`byUser/${post.uid}/items/${id}`]: { title: post.title },
  [`byTopic/${post.topic}/items/${id}`]: { uid: post.uid, title: post.title },
  [`search/${id}`]: { title: post.title, text: post.text },
  [`archive/${id}`]: post,
});

export const userCopies = (id, { uid, name }) => ({ [`profiles/${id}`]: { uid, name } });

/** What a hand-written trigger makes of its event's payload: the new copies, and null for those that are gone. */
export function copyUpdates(copiesOf, id, before, after) {
  const gone = Object.keys(before ? copiesOf(id, before) : {}).map((path) => [path, null]);
  return { ...Object.fromEntries(gone), ...(after && copiesOf(id, after)) };
}
