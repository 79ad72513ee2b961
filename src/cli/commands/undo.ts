import { defineCommand } from "../command.js";
import { longTask } from "../long-task.js";
import { EDITED_DATA, JSON_OUTPUT, openOptions } from "../options.js";
import { report } from "../output.js";
import { undoneLines } from "../summaries.js";

export const undo = defineCommand(
  {
    name: "undo",
    summary: "Take back the last repack",
    operands: { data: EDITED_DATA },
    options: JSON_OUTPUT,
    examples: [["undo data", "Go back one repack"]],
  },
  async (args) => {
    const { undo } = await import("../../tasks/undo.js");
    report(args, await longTask("", ({ signal }) => undo(args.data, { ...openOptions(args), signal })), undoneLines);
  },
);
