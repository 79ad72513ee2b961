import { defineCommand } from "../command.js";
import { longTask } from "../long-task.js";
import { EDITED_DATA, JSON_OUTPUT, LEVEL, NAMING, openOptions } from "../options.js";
import { report } from "../output.js";
import { repackLines } from "../summaries.js";

export const repack = defineCommand(
  {
    name: "repack",
    summary: "Pack the pending edits, and finish whatever a crash interrupted",
    operands: { data: EDITED_DATA },
    options: { ...LEVEL, ...NAMING, ...JSON_OUTPUT },
    examples: [["repack data --level 9", "Pack the pending edits a little smaller"]],
  },
  async (args) => {
    const { repack } = await import("../../tasks/editing.js");
    const result = await longTask("Repacking", (task) =>
      repack(args.data, { ...openOptions(args), ...task, level: args.level }),
    );
    report(args, result, () => [
      ...(result.recovered ? [`Finished an interrupted ${result.recovered}.`] : []),
      ...repackLines(result),
    ]);
  },
);
