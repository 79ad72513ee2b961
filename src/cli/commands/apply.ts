import type { AppliedMod, ApplyOptions, ApplyResult, Overlap } from "../../tasks/mods/types.js";
import { listSome, plural, shellWord } from "../../util/text.js";
import { defineCommand } from "../command.js";
import { longTask } from "../long-task.js";
import { DATA, JSON_OUTPUT, LEVEL, NAMING, NUMBERS, openOptions, SETS, VIEW } from "../options.js";
import { indent, report } from "../output.js";
import { hasChanges, ignoredLines, packLines, undoLine } from "../summaries.js";

/** A mod may be a whole extracted game with one file changed. */
const MOST_UNCHANGED_SHOWN = 10;

export const apply = defineCommand(
  {
    name: "apply",
    summary: "Pack mods into the data, without mounting",
    operands: {
      mod: { count: "some", describe: "A folder, a zip or a content pack. Of several, the later wins" },
      data: DATA,
    },
    options: {
      "dry-run": { type: "boolean", alias: "n", describe: "Say what would happen, and write nothing" },
      replace: { type: "boolean", describe: "First take out the earlier entries with the mod's name" },
      name: { type: "string", placeholder: "NAME", describe: "What the history calls the mod (default: its own name)" },
      output: { type: "string", placeholder: "DIR", describe: "Leave the data untouched, and write the result here" },
      pack: {
        type: "string",
        placeholder: "DIR",
        describe: "Leave the data untouched, and write one content pack here",
      },
      "pack-version": { type: "string", placeholder: "TEXT", describe: "The content pack's version (default: 1.0.0)" },
      codebooks: { ...VIEW.codebooks, describe: "The library for Wwise Vorbis, to see which sounds are unchanged" },
      ...SETS,
      ...NUMBERS,
      ...LEVEL,
      ...NAMING,
      ...JSON_OUTPUT,
    },
    examples: [
      ["apply mod.zip data --dry-run", "See what a mod would change"],
      ["apply mod.zip data", "Install it"],
      ["apply one.zip two data --pack both", "Make one content pack of two mods"],
    ],
  },
  async (args) => {
    const { apply } = await import("../../tasks/apply.js");
    const { output, numbers, level, replace, name, pack, codebooks } = args;
    const own = { output, numbers, level, replace, name, pack, codebooks };
    const options = { ...openOptions(args), ...own, dryRun: args["dry-run"], packVersion: args["pack-version"] };
    const result = await longTask("Packing", (task) => apply(args.mod, args.data, { ...options, ...task }));
    report(args, result, () => resultLines(result, options));
  },
);

function resultLines(result: ApplyResult, { dryRun, output }: Pick<ApplyOptions, "dryRun" | "output">): string[] {
  const { mods, pack } = result;
  const data = pack?.path ?? result.data;
  const lines = mods.flatMap((mod) => {
    const which = mods.length > 1 ? ` ${mod.name}` : "";
    const { name, replaced } = mod;
    const first =
      replaced.length > 0
        ? [`${dryRun ? "Would take" : "Took"} out the earlier ${name} (${replaced.join(", ")}).`]
        : [];
    if (hasChanges(mod))
      return [
        ...first,
        ...packLines(`${dryRun ? "Would apply" : "Applied"}${which} to`, { ...mod, data }, detailLines(mod)),
      ];
    const outcome = output === undefined || dryRun ? "nothing was written" : `${data} is a plain copy`;
    const isAll = mods.length === 1 && replaced.length === 0;
    return [
      ...first,
      isAll ? `Nothing to apply, so ${outcome}.` : `Nothing to apply of ${name}.`,
      ...detailLines(mod),
      ...warningLines(mod.warnings),
    ];
  });
  if (pack) {
    const scripts = pack.scripts.length > 0 ? `, with ${plural(pack.scripts.length, "script")}` : "";
    const own = result.warnings.filter((warning) => !mods.some(({ warnings }) => warnings.includes(warning)));
    return [
      ...lines,
      `${dryRun ? "Would write" : "Wrote"} the content pack ${pack.id}${scripts}. The data is untouched.`,
      ...warningLines(own),
    ];
  }
  if (dryRun || !hasChanges(result)) return lines;
  if (mods.length > 1) return [...lines, `To take one back: evrfs undo ${shellWord(data)} <its name>`];
  // Taking the earlier version out was a repack of its own.
  const hasReplaced = mods.some(({ replaced }) => replaced.length > 0);
  return [
    ...lines,
    hasReplaced ? `For the earlier version, run twice: evrfs undo ${shellWord(data)}` : undoLine(result),
  ];
}

function warningLines(warnings: readonly string[]): string[] {
  return warnings.map((warning) => `Warning: ${warning}`);
}

function detailLines({ unchanged, ignored, overlaps }: AppliedMod): string[] {
  const shown = unchanged.length > MOST_UNCHANGED_SHOWN ? [] : indent(unchanged);
  return [
    ...overlaps.map(overlapLine),
    ...(unchanged.length > 0 ? [`Already as in the mod: ${plural(unchanged.length, "file")}.`, ...shown] : []),
    ...ignoredLines(ignored),
  ];
}

function overlapLine({ number, name, paths }: Overlap): string {
  return `Overlaps ${name ?? `entry ${number}`}, and wins: ${listSome(paths)}`;
}
