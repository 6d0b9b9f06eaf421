/** Realtime Database's key order: 32-bit integers first, by value and then by length; then text, by UTF-16 unit. */
export function compareKeys(a: string, b: string): number {
  if (a === b) return 0;
  const [x, y] = [asInteger(a), asInteger(b)];
  if (x === undefined) return y !== undefined || a > b ? 1 : -1;
  if (y === undefined) return -1;
  // "-0" and "00" tie on both counts, yet are different keys.
  return x - y || a.length - b.length || (a < b ? -1 : 1);
}

function asInteger(key: string): number | undefined {
  if (key.charCodeAt(0) > 57 || key.charCodeAt(1) > 57 || !/^-?\d+$/.test(key)) return undefined;
  const value = Number(key);
  return value >= -(2 ** 31) && value < 2 ** 31 ? value : undefined;
}
