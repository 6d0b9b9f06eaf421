import { nearest } from "./nearest";
import type { FunctionOptions } from "./rules";
import type { Site } from "./site";

/** A plain value, one of the SDK's parameters (`defineInt` and the like), or its `RESET_VALUE`. */
type Option<T> = T | { toJSON(): unknown } | null;

/** Options of the Cloud Functions SDK's second generation. They are passed on as they are. */
export interface FunctionsConfig {
  readonly region?: Option<string>;
  readonly memory?: Option<`${128 | 256 | 512}MiB` | `${1 | 2 | 4 | 8 | 16 | 32}GiB`>;
  readonly cpu?: number | "gcf_gen1";
  readonly timeoutSeconds?: Option<number>;
  readonly minInstances?: Option<number>;
  readonly maxInstances?: Option<number>;
  readonly concurrency?: Option<number>;
  readonly secrets?: readonly (string | { readonly name: string })[];
  readonly serviceAccount?: Option<string>;
  readonly vpcConnector?: Option<string>;
  readonly vpcConnectorEgressSettings?: Option<"PRIVATE_RANGES_ONLY" | "ALL_TRAFFIC">;
  readonly vpcEgress?: Option<"PRIVATE_RANGES_ONLY" | "ALL_TRAFFIC">;
  readonly networkInterface?: object | null;
  readonly ingressSettings?: Option<"ALLOW_ALL" | "ALLOW_INTERNAL_ONLY" | "ALLOW_INTERNAL_AND_GCLB">;
  readonly labels?: Readonly<Record<string, string>>;
  readonly omit?: Option<boolean>;
  readonly preserveExternalChanges?: boolean;
  /** Always on: copies converge only if a failed event is delivered again. */
  readonly retry?: true;
}

const KNOWN = Object.keys({
  region: 0,
  memory: 0,
  cpu: 0,
  timeoutSeconds: 0,
  minInstances: 0,
  maxInstances: 0,
  concurrency: 0,
  secrets: 0,
  serviceAccount: 0,
  vpcConnector: 0,
  vpcConnectorEgressSettings: 0,
  vpcEgress: 0,
  networkInterface: 0,
  ingressSettings: 0,
  labels: 0,
  omit: 0,
  preserveExternalChanges: 0,
  retry: 0,
} satisfies Record<keyof FunctionsConfig, 0>);

/** These say what a trigger listens to. */
const DERIVED = ["ref", "instance", "document", "database", "namespace", "eventType", "eventFilters"];

/** A key that is far from every known one passes, since a newer SDK may have it. */
export function readFunctionOptions(options: FunctionOptions | undefined, site: Site): FunctionOptions {
  const given = Object.entries(options ?? {}).filter(([, value]) => value !== undefined);
  for (const [name, value] of given) {
    if (name === "retry" && value !== true) {
      site.at(name).report("contradiction", "Copies converge only if failed events are retried. Remove this setting.");
    } else if (name === "secrets" && !Array.isArray(value)) {
      site.at(name).report("wrong-type", 'It must be an array, such as ["API_KEY"].');
    } else if (DERIVED.includes(name)) {
      site.at(name).report("contradiction", "It follows from a source's `path` and `database`. Remove this setting.");
    } else if (!KNOWN.includes(name)) {
      const meant = nearest(name, KNOWN);
      if (meant?.close) site.at(name).report("unknown-key", `There is no such option. Did you mean "${meant.name}"?`);
    }
  }
  return Object.freeze(Object.fromEntries(given));
}
