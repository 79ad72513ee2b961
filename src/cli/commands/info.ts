import type { SetInfo } from "../../tasks/info.js";
import { formatCount, formatSize, plural } from "../../util/text.js";
import { defineCommand } from "../command.js";
import { DATA, JSON_OUTPUT, NAMING, SETS } from "../options.js";
import { indent, report, table } from "../output.js";

const ITEM_NOUNS: Record<string, string> = {
  textures: "texture",
  json: "JSON asset",
  text: "language table",
  sounds: "sound bank",
};

export const info = defineCommand(
  {
    name: "info",
    summary: "Describe the sets: layout, packages, sizes and types",
    operands: { data: DATA },
    options: { ...SETS, ...NAMING, ...JSON_OUTPUT },
    examples: [["info data", "See what the data holds"]],
  },
  async (args) => {
    const [{ withData }, { info }] = await Promise.all([import("../with-data.js"), import("../../tasks/info.js")]);
    report(args, await withData(args, info), ({ data, sets }) => [data, ...sets.flatMap(setLines)]);
  },
);

function setLines(set: SetInfo): string[] {
  const share = ({ named, files }: { named: number; files: number }) =>
    `${Math.floor((100 * named) / Math.max(files, 1))}%`;
  const missing = set.packages.filter(({ size }) => size === null).length;
  const media = Object.entries(set.media)
    .filter(([, count]) => count > 0)
    .map(([folder, count]) => plural(count, ITEM_NOUNS[folder] ?? folder));
  const facts = [
    ["layout", set.layout],
    ["files", `${formatCount(set.files)} in ${plural(set.types.length, "type")}, ${share(set)} named`],
    ["unpacked", `${formatSize(set.bytes)} in ${plural(set.frames, "frame")}`],
    [
      "packed",
      `${formatSize(set.packedBytes)} in ${plural(set.packages.length, "package")}${missing > 0 ? ` (${missing} missing)` : ""}`,
    ],
    ["ratio", `${set.ratio.toFixed(2)}:1`],
    ["dead bytes", formatSize(set.deadBytes)],
    ["media", media.join(", ") || "none"],
  ];
  const types = set.types.map((type) => [formatCount(type.files), formatSize(type.bytes), share(type), type.name]);
  return [
    "",
    `${set.name} (${set.symbol})`,
    ...indent(table(facts, "ll")),
    "",
    ...indent(table([["files", "size", "named", "type"], ...types], "rrrl")),
  ];
}
