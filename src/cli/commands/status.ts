import type { DataStatus, Status } from "../../tasks/status.js";
import { formatCount, formatSize, plural, shellWord } from "../../util/text.js";
import { defineCommand } from "../command.js";
import { historyLines } from "../history-lines.js";
import { JSON_OUTPUT, NAMING, openOptions } from "../options.js";
import { indent, report, table } from "../output.js";
import { changeLines, hasChanges, scratchLines, tally } from "../summaries.js";

export const status = defineCommand(
  {
    name: "status",
    summary: "Show mounts, pending edits, history and counters",
    operands: { path: { count: "optional", describe: "A mountpoint or a data folder (default: every mount)" } },
    options: { ...NAMING, ...JSON_OUTPUT },
    examples: [
      ["status", "List the mounts"],
      ["status data", "See what is pending, and what was packed"],
    ],
  },
  async (args) => {
    const { status } = await import("../../tasks/status.js");
    report(args, await status(args.path, openOptions(args)), (result) => {
      const mounts = result.mounts.flatMap(mountLines);
      if (result.data === undefined) return mounts.length > 0 ? mounts : "Nothing is mounted.";
      return [...mounts, ...[result, ...result.outputs].flatMap((each) => dataLines(each, result.mounts))];
    });
  },
);

function mountLines(mount: Status["mounts"][number]): string[] {
  if (!("counters" in mount)) {
    const dead = `dead; its daemon is gone. To clear it: evrfs unmount ${shellWord(mount.mountpoint)}`;
    return [
      `${mount.mountpoint}: ${mount.state === "dead" ? dead : "mounted by a daemon that this user cannot reach"}`,
      `  data  ${mount.data}`,
    ];
  }
  const { requests, hits, misses, bytesDecoded, bytesServed, cacheUsed, cacheSize } = mount.counters;
  const rows = [
    ["data", mount.data],
    ...(mount.output ? [["output", mount.output]] : []),
    ["sets", `${mount.sets.join(", ")} (${plural(mount.files, "file")})`],
    ["daemon", `process ${mount.pid}, ${mount.transport} transport, ${mount.codec} codec, since ${mount.since}`],
    ...(mount.watch ? [["watch", `last repacked: ${mount.watch.lastRepack ?? "not yet"}`]] : []),
    ["requests", formatCount(requests)],
    [
      "cache",
      `${formatSize(cacheUsed)} of ${formatSize(cacheSize)}, ${plural(hits, "hit")}, ${plural(misses, "miss", "misses")}`,
    ],
    ["bytes", `${formatSize(bytesDecoded)} decoded, ${formatSize(bytesServed)} served`],
    ...(mount.log ? [["log", mount.log]] : []),
  ];
  const state =
    mount.state === "ending" ? "unmounted, and repacking" : mount.write ? "mounted for editing" : "mounted read-only";
  return [
    `${mount.mountpoint}: ${state}`,
    ...indent([...table(rows, "ll"), ...(mount.watch?.failure?.split("\n") ?? [])]),
  ];
}

function dataLines(status: DataStatus, mounts: Status["mounts"]): string[] {
  const { data, source, pending, unfinished, unconvertible, history, missing } = status;
  const isInterrupted = history.some(({ state }) => state === "packing" || state === "undoing");
  const isBeingEdited = mounts.some(
    (mount) => "write" in mount && mount.write && (mount.output ?? mount.data) === data,
  );
  const isUnfinished = hasChanges(pending) || isInterrupted || missing.length > 0;
  return [
    `${data}${source ? ` (edits to ${source})` : ""}: ${hasChanges(pending) ? `pending: ${tally(pending)}` : "no pending edits"}`,
    ...indent(changeLines(pending)),
    ...(unfinished.length > 0 ? ["Open for writing, or possibly half-written:", ...indent(unfinished)] : []),
    ...(unconvertible.length > 0 ? ["These will not convert, and stop a repack:"] : []),
    ...indent(unconvertible.map(({ path, cause }) => `${path}: ${cause}`)),
    ...scratchLines(status),
    ...historyLines(data, status),
    ...missing.map((path) => `${path} is missing, and the game needs it. The history has a copy.`),
    ...(isInterrupted
      ? [`A repack or an undo was interrupted.${missing.length > 0 ? "" : " Every set is whole."}`]
      : []),
    ...(isUnfinished && !isBeingEdited ? [`To finish: evrfs repack ${shellWord(data)}`] : []),
  ];
}
