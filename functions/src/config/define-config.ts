import { compile } from "./compile";
import type { Config } from "./types";

export function defineConfig<C extends Config>(config: C): C {
  compile(config);
  return config;
}

export function source<S extends object>(definition: S): S {
  return definition;
}
