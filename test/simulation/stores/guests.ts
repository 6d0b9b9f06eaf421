import type { GuestName } from "../scenario";
import type { GuestKind } from "./guest";
import { handlerKind } from "./handler";
import { levelKind } from "./leveldb";
import { postgresKind } from "./postgres";
import { searchKind } from "./search";

export const GUESTS: Record<GuestName, GuestKind> = {
  leveldb: levelKind,
  elasticsearch: searchKind,
  handler: handlerKind,
  postgres: postgresKind,
};
