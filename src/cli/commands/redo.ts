import { defineCommand } from "../command.js";
import { switchedLines } from "../history-lines.js";
import { longTask } from "../long-task.js";
import { EDITED_DATA, ENTRY, JSON_OUTPUT, LEVEL, NAMING, openOptions } from "../options.js";
import { report } from "../output.js";

export const redo = defineCommand(
  {
    name: "redo",
    summary: "Put back a mod that was taken out, or lost to a game update",
    operands: { data: EDITED_DATA, entry: ENTRY },
    options: { ...LEVEL, ...NAMING, ...JSON_OUTPUT },
    examples: [
      ["redo data", "Bring back all that an update removed, or else the last entry taken back"],
      ["redo data red-disc", "Put a mod back on top"],
    ],
  },
  async (args) => {
    const { redo } = await import("../../tasks/undo.js");
    const { data, entry, level } = args;
    const result = await longTask("Repacking", (task) => redo(data, { ...openOptions(args), ...task, entry, level }));
    report(args, result, () => switchedLines("redo", result));
  },
);
