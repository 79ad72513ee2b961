import { defineCommand } from "../command.js";
import { switchedLines, undoneLines } from "../history-lines.js";
import { longTask } from "../long-task.js";
import { EDITED_DATA, ENTRY, JSON_OUTPUT, NAMING, openOptions } from "../options.js";
import { report } from "../output.js";

export const undo = defineCommand(
  {
    name: "undo",
    summary: "Take back the last repack, or take one mod out",
    operands: { data: EDITED_DATA, entry: ENTRY },
    options: { ...NAMING, ...JSON_OUTPUT },
    examples: [
      ["undo data", "Go back one repack"],
      ["undo data red-disc", "Take a mod out, and keep the later ones"],
    ],
  },
  async (args) => {
    const { undo } = await import("../../tasks/undo.js");
    const result = await longTask("Repacking", (task) =>
      undo(args.data, { ...openOptions(args), ...task, entry: args.entry }),
    );
    const { entries } = result;
    report(args, result, () => (entries ? switchedLines("undo", { ...result, entries }) : undoneLines(result)));
  },
);
