import { plural } from "../../util/text.js";
import { defineCommand } from "../command.js";
import { longTask } from "../long-task.js";
import { DATA, JSON_OUTPUT, LEVEL, NAMING, NUMBERS, openOptions, SETS } from "../options.js";
import { indent, report } from "../output.js";
import { hasChanges, ignoredLines, packLines, undoLine } from "../summaries.js";

export const apply = defineCommand(
  {
    name: "apply",
    summary: "Pack a mod folder into the data, without mounting",
    operands: { folder: { describe: "The mod: [group/]type/file, in any spelling" }, data: DATA },
    options: {
      "dry-run": { type: "boolean", alias: "n", describe: "Say what would happen, and write nothing" },
      output: { type: "string", placeholder: "DIR", describe: "Leave the data untouched, and write the result here" },
      ...SETS,
      ...NUMBERS,
      ...LEVEL,
      ...NAMING,
      ...JSON_OUTPUT,
    },
    examples: [
      ["apply mod data --dry-run", "See what a mod would change"],
      ["apply mod data", "Install it"],
    ],
  },
  async (args) => {
    const { apply } = await import("../../tasks/apply.js");
    const { output, numbers, level, "dry-run": dryRun } = args;
    const options = { ...openOptions(args), output, numbers, level, dryRun };
    const result = await longTask("Packing", (task) => apply(args.folder, args.data, { ...options, ...task }));
    const { unchanged, ignored } = result;
    const details = [
      ...(unchanged.length > 0
        ? [`Already as in the mod: ${plural(unchanged.length, "file")}.`, ...indent(unchanged)]
        : []),
      ...ignoredLines(ignored),
    ];
    report(args, result, () => {
      const outcome = output === undefined || dryRun ? "nothing was written" : `${result.data} is a plain copy`;
      if (!hasChanges(result)) return [`Nothing to apply, so ${outcome}.`, ...details];
      return dryRun
        ? packLines("Would apply to", result, details)
        : [...packLines("Applied to", result, details), undoLine(result)];
    });
  },
);
