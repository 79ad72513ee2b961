import { formatSize, listSome, plural } from "../../util/text.js";
import { defineCommand } from "../command.js";
import { longTask } from "../long-task.js";
import { DATA, GLOBS, JSON_OUTPUT, NAMING, openOptions, SETS, VIEW, viewOptions } from "../options.js";
import { complain, report } from "../output.js";

export const extract = defineCommand(
  {
    name: "extract",
    summary: "Write the tree that a mount would show into a folder",
    operands: { data: DATA, folder: { describe: "An empty or new folder" }, glob: GLOBS },
    options: {
      "preserve-groups": { type: "boolean", describe: "Add a folder for each frame under the set" },
      force: { type: "boolean", describe: "Write into a folder that is not empty" },
      ...SETS,
      ...NAMING,
      ...VIEW,
      ...JSON_OUTPUT,
    },
    examples: [
      ["extract data out", "Extract everything"],
      ["extract --view media data out textures", "Extract the textures as pictures"],
    ],
  },
  async (args) => {
    const { extract } = await import("../../tasks/extract.js");
    const options = {
      ...openOptions(args),
      ...viewOptions(args),
      globs: args.glob,
      force: args.force,
      preserveGroups: args["preserve-groups"],
    };
    const result = await longTask("Extracting", (task) => extract(args.data, args.folder, { ...options, ...task }));
    for (const { path, reason } of result.lost) complain(`lost ${path}: ${reason}`);
    report(args, result, ({ files, bytes, lost }) => {
      const loss =
        lost.length > 0
          ? ` Lost to damage: ${listSome(
              lost.map(({ path }) => path),
              3,
            )}.`
          : "";
      return `Extracted ${plural(files, "file")} (${formatSize(bytes)}) to ${args.folder}.${loss}`;
    });
    return result.lost.length === 0;
  },
);
