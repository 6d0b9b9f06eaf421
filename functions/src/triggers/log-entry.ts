import { write } from "firebase-functions/logger";
import type { LogEntry } from "../engine/ports";

/** One structured line. `logger.error` would add a stack trace of this file to it. */
export function logEntry({ level, ...entry }: LogEntry): void {
  write({ ...entry, severity: level === "warn" ? "WARNING" : "ERROR" });
}
