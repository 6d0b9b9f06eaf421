// node backfill-script.cjs realtime|firestore: gives each post its card, a page at a time.
const { deleteApp, initializeApp } = require("firebase-admin/app");

const PAGE = 500;
const cardOf = ({ uid, title }) => ({ uid, title });

async function realtime() {
  const db = require("firebase-admin/database").getDatabase();
  const posts = db.ref("posts").orderByKey().limitToFirst(PAGE);
  for (let query = posts; ;) {
    const page = await query.get();
    const cards = {};
    let last;
    page.forEach((post) => {
      last = post.key;
      cards[last] = cardOf(post.val());
    });
    if (last) await db.ref("cards").update(cards);
    if (page.numChildren() < PAGE) return;
    query = posts.startAfter(last);
  }
}

async function firestore() {
  const db = require("firebase-admin/firestore").getFirestore();
  const posts = db.collection("posts").orderBy("__name__").limit(PAGE);
  const cards = db.collection("cards");
  for (let query = posts; ;) {
    const { docs } = await query.get();
    const batch = db.batch();
    for (const post of docs) batch.set(cards.doc(post.id), cardOf(post.data()));
    if (docs.length > 0) await batch.commit();
    if (docs.length < PAGE) return;
    query = posts.startAfter(docs.at(-1));
  }
}

const app = initializeApp();
void { realtime, firestore }[process.argv[2]]().then(() => deleteApp(app));
