import { readFileSync } from "node:fs";
import { join } from "node:path";
import { transformSync } from "esbuild";

const ROOT = join(__dirname, "../..");

export interface Section {
  heading: string;
  text: string;
  blocks: { language: string; code: string }[];
  /** The rows of its tables, headers too, as trimmed cells. */
  rows: string[][];
}

/** A Markdown page, by its path from the top of the project, cut at each heading. */
export function sectionsOf(page: string): Section[] {
  const sections: Section[] = [];
  let block: Section["blocks"][number] | undefined;
  for (const line of readFileSync(join(ROOT, page), "utf8").split(/\r?\n/)) {
    const heading = !block && /^#+ (.*)/.exec(line)?.[1];
    if (heading || sections.length === 0) sections.push({ heading: heading || "", text: "", blocks: [], rows: [] });
    const section = sections.at(-1);
    section.text += `${line}\n`;
    if (line.startsWith("```")) {
      block = block ? undefined : { language: line.slice(3), code: "" };
      if (block) section.blocks.push(block);
    } else if (block) block.code += `${line}\n`;
    else if (/^\|(?![-:| ]+$)/.test(line))
      section.rows.push(
        line
          .split("|")
          .slice(1, -1)
          .map((cell) => cell.trim()),
      );
  }
  return sections;
}

/** Runs a TypeScript block as a module, with `fireplaces` taken from the source and `scope` as globals. Gives its exports. */
export function runBlock(code: string, scope: Record<string, unknown> = {}) {
  const load = (name: string) => {
    const entry = /^fireplaces(\/.+)?$/.exec(name);
    return require(entry ? join(ROOT, "functions/src", entry[1] ?? "index") : name);
  };
  const module = { exports: {} };
  const script = transformSync(code, { loader: "ts", format: "cjs" }).code;
  new Function("module", "require", ...Object.keys(scope), script)(module, load, ...Object.values(scope));
  return module.exports;
}
