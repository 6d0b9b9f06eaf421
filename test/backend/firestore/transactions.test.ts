import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { status } from "@grpc/grpc-js";
import { useFirestore } from "./fixture";

/** Starts a transaction, and resolves once it has read. `finish` makes its writes and commits it. */
function openTransaction(db, read, options = { maxAttempts: 1 }) {
  return new Promise((opened, failed) => {
    const done = db.runTransaction(async (tx) => {
      await read(tx);
      const write = await new Promise((resume) => opened({ tx, finish: (write = () => {}) => (resume(write), done) }));
      write(tx);
    }, options);
    done.catch(failed);
  });
}

const isPending = (promise) => Promise.race([promise.then(() => false), sleep(100, true)]);

describe("stand-in Firestore: transactions", () => {
  const t = useFirestore();

  it("gives 50 for 50 concurrent increments, though they conflict", async () => {
    const doc = t.db.doc("c/counter");
    let attempts = 0;
    const increment = async (tx) => {
      attempts += 1;
      tx.set(doc, { n: ((await tx.get(doc)).get("n") ?? 0) + 1 });
    };
    await Promise.all(Array.from({ length: 50 }, () => t.db.runTransaction(increment)));
    assert.equal((await doc.get()).get("n"), 50);
    assert.ok(attempts > 50);
  });

  it("keeps the total through transfers that lock in every order", async () => {
    const accounts = [0, 1, 2].map((i) => t.db.doc(`c/${i}`));
    await Promise.all(accounts.map((account) => account.set({ n: 0 })));
    const transfer = (from, to, amount) => async (tx) => {
      const [a, b] = [await tx.get(from), await tx.get(to)];
      tx.update(from, { n: a.get("n") - amount }).update(to, { n: b.get("n") + amount });
    };
    await Promise.all(
      [0, 1, 2, 3, 4, 5].map((i) => t.db.runTransaction(transfer(accounts[i % 3], accounts[(i + 1) % 3], 10 ** i))),
    );
    assert.deepEqual(
      (await t.db.getAll(...accounts)).map((doc) => doc.get("n")),
      [99099, -9009, -90090],
    );
  });

  it("blocks writers of what it has read, even if missing, and no reader", async () => {
    const doc = t.db.doc("c/a");
    const { finish } = await openTransaction(t.db, (tx) => tx.get(doc));
    await t.db.runTransaction((tx) => tx.get(doc));
    const write = doc.set({ by: "app" });
    assert.ok(await isPending(write));
    assert.equal((await doc.get()).exists, false);
    await t.db.doc("c/other").set({});
    await finish((tx) => tx.create(doc, { by: "transaction" }));
    await write;
    assert.equal((await doc.get()).get("by"), "app");
  });

  it("blocks a write that would change a query's result, and no other", async () => {
    const c = t.db.collection("c");
    await c.doc("m").set({ v: 1 });
    const { finish } = await openTransaction(t.db, (tx) => tx.get(c.where("v", "==", 1).limit(1)));
    await Promise.all([c.doc("z").set({ v: 1 }), c.doc("b").set({ v: 2 })]);
    const blocked = [c.doc("a").set({ v: 1 }), c.doc("m").delete()];
    assert.deepEqual(await Promise.all(blocked.map(isPending)), [true, true]);
    await finish();
    await Promise.all(blocked);
  });

  it("aborts the younger side of a deadlock", async () => {
    const [a, b] = [t.db.doc("c/a"), t.db.doc("c/b")];
    const older = await openTransaction(t.db, (tx) => tx.get(a));
    const younger = await openTransaction(t.db, (tx) => tx.get(b));
    await Promise.all([
      assert.rejects(
        younger.finish((tx) => tx.set(a, {})),
        { code: status.ABORTED },
      ),
      older.finish((tx) => tx.set(b, {})),
    ]);
    assert.deepEqual(
      t.changes.map(({ path }) => path),
      ["c/b"],
    );
  });

  it("frees its locks on a rollback", async () => {
    const doc = t.db.doc("c/a");
    const { finish } = await openTransaction(t.db, (tx) => tx.get(doc));
    await assert.rejects(
      finish(() => assert.fail("give up")),
      /give up/,
    );
    await doc.create({});
  });

  it("reads a snapshot and takes no lock when read-only", async () => {
    const doc = t.db.doc("c/a");
    await doc.set({ v: 1 });
    const { tx, finish } = await openTransaction(t.db, (tx) => tx.get(doc), { readOnly: true });
    await t.db.batch().set(doc, { v: 2 }).set(t.db.doc("c/b"), { v: 2 }).commit();
    assert.deepEqual(
      (await tx.get(t.db.collection("c"))).docs.map((found) => found.data()),
      [{ v: 1 }],
    );
    await finish();
  });
});

describe("stand-in Firestore: the lock deadline", () => {
  const t = useFirestore({ lockDeadlineMs: 50 });

  it("aborts the one who waits", async () => {
    const doc = t.db.doc("c/a");
    const { finish } = await openTransaction(t.db, (tx) => tx.get(doc));
    const waiter = await openTransaction(t.db, (tx) => tx.get(doc));
    await assert.rejects(
      waiter.finish((tx) => tx.set(doc, { by: "waiter" })),
      /ABORTED: Too much contention/,
    );
    await finish((tx) => tx.create(doc, {}));
  });
});

describe("stand-in Firestore: an idle transaction", () => {
  const t = useFirestore({ idleMs: 200 });

  it("expires and frees its locks", async () => {
    const doc = t.db.doc("c/a");
    const { finish } = await openTransaction(t.db, (tx) => tx.get(doc));
    await doc.set({ by: "app" });
    await assert.rejects(
      finish((tx) => tx.set(doc, { by: "transaction" })),
      /transaction has expired/,
    );
    assert.equal((await doc.get()).get("by"), "app");
  });
});
