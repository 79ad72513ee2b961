import type { Forgotten } from "../../tasks/forget.js";
import { UsageError } from "../../util/errors.js";
import { formatSize, plural } from "../../util/text.js";
import { defineCommand } from "../command.js";
import { titles } from "../history-lines.js";
import { EDITED_DATA, JSON_OUTPUT, openOptions, YES } from "../options.js";
import { confirm, report } from "../output.js";

export const forget = defineCommand(
  {
    name: "forget",
    summary: "Drop old entries from the history, to free its space",
    operands: { data: EDITED_DATA },
    options: {
      keep: { type: "string", placeholder: "N", coerce: count, describe: "Leave the newest N repacks whole" },
      ...YES,
      ...JSON_OUTPUT,
    },
    examples: [
      ["forget data", "Keep only what `restore` and the entries in force need, after asking"],
      ["forget data --keep 10 --yes", "Also keep the last ten steps of `undo`"],
    ],
  },
  async (args) => {
    const { forget } = await import("../../tasks/forget.js");
    const result = await forget(args.data, {
      ...openOptions(args),
      keep: args.keep,
      confirm: args.yes ? undefined : ask,
    });
    report(args, result, ({ repacks, entries, freed, historySize }) => [
      repacks.length + entries.length + freed > 0
        ? `Forgot ${described(result)}, which frees ${formatSize(freed)}.`
        : "Nothing to forget.",
      `The history takes ${formatSize(historySize)}.`,
    ]);
  },
);

function count(text: string): number {
  if (!/^\d{1,9}$/.test(text)) throw new UsageError(`--keep takes a whole number, not "${text}"`);
  return Number(text);
}

function described({ repacks, entries }: Forgotten): string {
  return `${plural(repacks.length, "step")} of undo${entries.length > 0 ? `, and ${titles(entries)}` : ""}`;
}

function ask(forgotten: Forgotten): Promise<boolean> {
  if (!process.stdin.isTTY)
    throw new UsageError(`there is no terminal to ask on; add --yes to forget ${described(forgotten)}`);
  return confirm(`Forget ${described(forgotten)} for good?`);
}
