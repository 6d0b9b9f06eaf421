export type { LogEntry } from "./engine/ports";
export { type ReadOptions, type Sandbox, sandbox, type SandboxOptions, type WriteOptions } from "./testing/sandbox";
