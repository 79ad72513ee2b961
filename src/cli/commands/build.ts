import { LAYOUTS } from "../../archive/manifest/layout.js";
import { formatSize, plural } from "../../util/text.js";
import { defineCommand } from "../command.js";
import { longTask } from "../long-task.js";
import { JSON_OUTPUT, LEVEL, NUMBERS, openOptions, parseSize } from "../options.js";
import { report } from "../output.js";
import { ignoredLines } from "../summaries.js";

export const build = defineCommand(
  {
    name: "build",
    summary: "Make a new set from a folder",
    operands: {
      folder: { describe: "The files: [group/]type/file, in any spelling" },
      data: { describe: "The data folder to put the set in" },
    },
    options: {
      set: { type: "string", placeholder: "NAME", demandOption: true, describe: "The new set's name or hex symbol" },
      layout: { choices: LAYOUTS, describe: "Which game's manifest layout (default: echo-vr)" },
      "max-package-size": {
        type: "string",
        placeholder: "SIZE",
        coerce: parseSize,
        describe: "Start another package at this size (default: 2G)",
      },
      ...NUMBERS,
      ...LEVEL,
      ...JSON_OUTPUT,
    },
    examples: [["build files new-data --set my_set", "Make a set of a folder's files alone"]],
  },
  async (args) => {
    const { build } = await import("../../tasks/build.js");
    const { set, layout, level, numbers, "max-package-size": maxPackageSize } = args;
    const options = { ...openOptions(args), set, layout, level, numbers, maxPackageSize };
    const result = await longTask("Building", (task) => build(args.folder, args.data, { ...options, ...task }));
    report(args, result, ({ manifest, files, bytes, packages, packedBytes, ignored }) => [
      `Built ${manifest}: ${plural(files, "file")} (${formatSize(bytes)}) in ${plural(packages.length, "package")} (${formatSize(packedBytes)}).`,
      ...ignoredLines(ignored),
    ]);
  },
);
