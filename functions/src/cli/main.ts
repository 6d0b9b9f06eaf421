#!/usr/bin/env node
import { Console } from "node:console";
import { setFlagsFromString } from "node:v8";
import { run } from "./run";

// On a large machine V8 lets the heap grow to four times what is live, which takes a long `sync` past 256 MiB.
setFlagsFromString("--heap-growing-percent=50");

// Whatever a config or an SDK logs must stay out of the report, which a program may be reading.
globalThis.console = new Console(process.stderr);

void run(process.argv.slice(2));
