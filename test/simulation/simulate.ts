import fc from "fast-check";
import { play } from "./play";
import { scenarios } from "./scenario";

export { play };

export interface Report {
  histories: number;
  /** How many ended wrong, by the kind of the first thing found wrong. */
  wrong: Record<string, number>;
  /** In how many of the right histories each feature was exercised. */
  features: Record<string, number>;
  /** What was wrong with the first wrong one. */
  failure?: string;
}

/** Plays generated histories. The same seed gives the same ones. */
export async function simulate(histories: number, seed: number): Promise<Report> {
  const report: Report = { histories, wrong: {}, features: {} };
  const property = fc.asyncProperty(scenarios, async (scenario) => {
    try {
      for (const feature of await play(scenario)) report.features[feature] = (report.features[feature] ?? 0) + 1;
    } catch (error) {
      const kind = error.kind ?? error.code ?? "exception";
      report.wrong[kind] = (report.wrong[kind] ?? 0) + 1;
      report.failure ??= error.message;
    }
  });
  await fc.assert(property, { seed, numRuns: histories, unbiased: true });
  return report;
}

/** The smallest wrong history that can be made from the first wrong one of this seed. */
export async function shrink(histories: number, seed: number) {
  const property = fc.asyncProperty(scenarios, async (scenario) => void (await play(scenario)));
  const { counterexample, errorInstance } = await fc.check(property, { seed, numRuns: histories, unbiased: true });
  return counterexample ? { scenario: counterexample[0], message: (errorInstance as Error).message } : undefined;
}
