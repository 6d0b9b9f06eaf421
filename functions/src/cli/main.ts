#!/usr/bin/env node
import { Console } from "node:console";
import { run } from "./run";

// Whatever a config or an SDK logs must stay out of the report, which a program may be reading.
globalThis.console = new Console(process.stderr);

void run(process.argv.slice(2));
