import { formatSize, plural } from "../../util/text.js";
import { defineCommand } from "../command.js";
import { longTask } from "../long-task.js";
import { DATA, JSON_OUTPUT, LEVEL, openOptions, SETS } from "../options.js";
import { report } from "../output.js";

export const compact = defineCommand(
  {
    name: "compact",
    summary: "Write the data afresh, without dead bytes and within the game's rules",
    operands: { data: DATA },
    options: {
      output: {
        type: "string",
        placeholder: "DIR",
        demandOption: true,
        describe: "An empty or new folder for the result",
      },
      ...SETS,
      ...LEVEL,
      ...JSON_OUTPUT,
    },
    examples: [["compact data --output clean", "Fold the mod packages in"]],
  },
  async (args) => {
    const { compact } = await import("../../tasks/compact.js");
    const result = await longTask("Compacting", (task) =>
      compact(args.data, args.output, { ...openOptions(args), ...task, level: args.level }),
    );
    report(args, result, ({ output, sets }) => [
      ...sets.map(
        ({ set, bytesBefore, bytesAfter, framesCopied, framesRewritten }) =>
          `${set}: ${formatSize(bytesBefore)} to ${formatSize(bytesAfter)}; ${plural(framesCopied, "frame")} copied, ${framesRewritten} rewritten.`,
      ),
      `Written to ${output}.`,
    ]);
  },
);
