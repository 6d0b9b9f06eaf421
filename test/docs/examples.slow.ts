import { EXAMPLES, runExamples } from "./examples";

describe("the manual's slow examples", function () {
  this.timeout(180_000);
  runExamples(EXAMPLES.filter(({ slow }) => slow));
});
