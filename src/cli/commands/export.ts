import { defineCommand } from "../command.js";
import { longTask } from "../long-task.js";
import { DATA, JSON_OUTPUT, NAMING, openOptions, SETS } from "../options.js";
import { indent, report } from "../output.js";
import { changeLines } from "../summaries.js";

export const exportCommand = defineCommand(
  {
    name: "export",
    summary: "Write all that evrfs has changed as a mod, to share",
    operands: { data: DATA, target: { describe: "A new .zip file, or an empty or new folder" } },
    options: { ...SETS, ...NAMING, ...JSON_OUTPUT },
    examples: [["export data my-mod.zip", "Make a zip that `apply` takes"]],
  },
  async (args) => {
    const { exportMod } = await import("../../tasks/export/export.js");
    const result = await longTask("Exporting", (task) =>
      exportMod(args.data, args.target, { ...openOptions(args), ...task }),
    );
    report(args, result, ({ output, changed, added }) => [
      `Exported to ${output}: ${changed.length} changed, ${added.length} added.`,
      ...indent(changeLines({ changed, added, removed: [] })),
    ]);
  },
);
