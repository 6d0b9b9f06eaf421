export type { Level } from "./stores/leveldb/level";
export { leveldb } from "./stores/leveldb/leveldb";
