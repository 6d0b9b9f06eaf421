const identities = new WeakMap<object, string>();
let count = 0;

/** A `Database.identity` for one that is known only by the user's function or object. */
export function identityOf(given: object): string {
  const identity = identities.get(given) ?? `#${++count}`;
  identities.set(given, identity);
  return identity;
}
