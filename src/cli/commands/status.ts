import type { ServerStatus, WatchStatus } from "../../tasks/running/types.js";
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
    summary: "Show mounts, servers, pending edits, history and counters",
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
      const running = [...result.mounts.flatMap(mountLines), ...result.servers.flatMap(serverLines)];
      if (result.data === undefined) return running.length > 0 ? running : "Nothing is mounted.";
      return [...running, ...[result, ...result.outputs].flatMap((each) => dataLines(each, result))];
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
    ...watchRows(mount.watch),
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

function serverLines({ page, dav, data, output, state, write, watch, pid, since, requests }: ServerStatus): string[] {
  const rows = [
    ["webdav", dav],
    ["data", data],
    ...(output ? [["output", output]] : []),
    ["server", `process ${pid}, since ${since}, ${plural(requests, "request")}`],
    ...watchRows(watch),
  ];
  const doing = state === "ending" ? "stopped, and repacking" : write ? "serving for editing" : "serving read-only";
  return [`${page}: ${doing}`, ...indent([...table(rows, "ll"), ...(watch?.failure?.split("\n") ?? [])])];
}

function watchRows(watch: WatchStatus | undefined): string[][] {
  return watch ? [["watch", `last repacked: ${watch.lastRepack ?? "not yet"}`]] : [];
}

function dataLines(status: DataStatus, { mounts, servers }: Status): string[] {
  const { data, source, pending, unfinished, unconvertible, history, missing } = status;
  const isInterrupted = history.some(({ state }) => state === "packing" || state === "undoing");
  const isBeingEdited = [...mounts, ...servers].some(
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
