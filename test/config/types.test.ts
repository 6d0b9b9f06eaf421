import assert from "node:assert/strict";
import { join } from "node:path";
import ts from "typescript";

describe("the config's types", () => {
  it("accept every right line of the fixture, and refuse every wrong one", () => {
    const fixture = join(__dirname, "types.fixture.ts");
    const { config } = ts.readConfigFile(join(__dirname, "../../tsconfig.json"), ts.sys.readFile);
    const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, join(__dirname, "../.."));
    const program = ts.createProgram([fixture], { ...options, rootDir: undefined, noEmit: true });
    const file = program.getSourceFile(fixture);
    const errors = [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)].map(
      ({ start, messageText }) =>
        `line ${file.getLineAndCharacterOfPosition(start).line + 1}: ${ts.flattenDiagnosticMessageText(messageText, "\n")}`,
    );
    assert.deepEqual(errors, []);
  }).timeout(180_000);
});
