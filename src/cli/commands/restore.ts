import { defineCommand } from "../command.js";
import { undoneLines } from "../history-lines.js";
import { longTask } from "../long-task.js";
import { EDITED_DATA, JSON_OUTPUT, openOptions } from "../options.js";
import { report } from "../output.js";

export const restore = defineCommand(
  {
    name: "restore",
    summary: "Take back every repack, to the data as evrfs found it",
    operands: { data: EDITED_DATA },
    options: JSON_OUTPUT,
    examples: [["restore data", "Remove everything that evrfs packed"]],
  },
  async (args) => {
    const { restore } = await import("../../tasks/undo.js");
    report(args, await longTask("", ({ signal }) => restore(args.data, { ...openOptions(args), signal })), undoneLines);
  },
);
