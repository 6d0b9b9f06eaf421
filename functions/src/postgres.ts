export type { PostgresPool } from "./stores/postgres/pool";
export { postgres, type PostgresOptions } from "./stores/postgres/postgres";
