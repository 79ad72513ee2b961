import type { Changes } from "../../store/pack-edits.js";
import { UsageError } from "../../util/errors.js";
import { defineCommand } from "../command.js";
import { EDITED_DATA, GLOBS, JSON_OUTPUT, NAMING, openOptions, YES } from "../options.js";
import { confirm, indent, report } from "../output.js";
import { changeLines, hasChanges, tally } from "../summaries.js";

export const discard = defineCommand(
  {
    name: "discard",
    summary: "Drop pending edits",
    operands: { data: EDITED_DATA, path: GLOBS },
    options: { ...YES, ...NAMING, ...JSON_OUTPUT },
    examples: [
      ["discard data", "Drop every pending edit, after asking"],
      ["discard data '*.dds' --yes", "Drop the edits to textures"],
    ],
  },
  async (args) => {
    const { discard } = await import("../../tasks/editing.js");
    const dropped = await discard(args.data, {
      ...openOptions(args),
      paths: args.path,
      confirm: args.yes ? undefined : ask,
    });
    report(args, dropped, () =>
      hasChanges(dropped) ? [`Discarded: ${tally(dropped)}.`, ...indent(changeLines(dropped))] : "Nothing to discard.",
    );
  },
);

function ask(changes: Changes): Promise<boolean> {
  if (!process.stdin.isTTY)
    throw new UsageError(`there is no terminal to ask on; add --yes to discard these edits (${tally(changes)})`);
  return confirm([...changeLines(changes), "Discard these edits for good?"].join("\n"));
}
