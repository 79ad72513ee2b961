import { defineCommand } from "../command.js";
import { longTask } from "../long-task.js";
import { JSON_OUTPUT, LEVEL, NAMING, openOptions } from "../options.js";
import { report } from "../output.js";
import { repackLines } from "../summaries.js";

export const repack = defineCommand(
  {
    name: "repack",
    summary: "Pack the pending edits, also while mounted, and finish whatever a crash interrupted",
    operands: { data: { describe: "The data folder, an --output folder or a mountpoint" } },
    options: { ...LEVEL, ...NAMING, ...JSON_OUTPUT },
    examples: [["repack data --level 9", "Pack the pending edits a little smaller"]],
  },
  async (args) => {
    const { repack } = await import("../../tasks/repack.js");
    const result = await longTask("Repacking", (task) =>
      repack(args.data, { ...openOptions(args), ...task, level: args.level }),
    );
    report(args, result, () => [
      ...(result.recovered ? [`Finished an interrupted ${result.recovered}.`] : []),
      ...repackLines(result),
    ]);
  },
);
