// Results that more than one command puts into words.

import type { Changes, PackSummary } from "../store/pack-edits.js";
import type { ScratchFiles } from "../store/pending.js";
import type { RepackSummary } from "../store/repack.js";
import type { IgnoredFile } from "../tasks/mods/source.js";
import type { ServeResult, UnmountResult } from "../tasks/running/types.js";
import { plural, shellWord } from "../util/text.js";
import { indent } from "./output.js";

const KINDS = ["changed", "added", "removed"] as const;

export function hasChanges(changes: Changes): boolean {
  return KINDS.some((kind) => changes[kind].length > 0);
}

export function tally(counts: Record<keyof Changes, number | readonly string[]>): string {
  const countOf = (value: number | readonly string[]) => (typeof value === "number" ? value : value.length);
  return KINDS.map((kind) => `${countOf(counts[kind])} ${kind}`).join(", ");
}

export function changeLines(changes: Changes): string[] {
  return KINDS.flatMap((kind) => changes[kind].map((path) => `${kind.padEnd(8)} ${path}`));
}

export function scratchLines({ scratch, whyScratch }: ScratchFiles): string[] {
  const lines = scratch.map((path) => (whyScratch?.[path] ? `${path} (${whyScratch[path]})` : path));
  return lines.length > 0 ? ["Scratch files, left unpacked:", ...indent(lines)] : [];
}

export function ignoredLines(ignored: readonly IgnoredFile[]): string[] {
  return ignored.length > 0 ? ["Ignored:", ...indent(ignored.map(({ path, reason }) => `${path} (${reason})`))] : [];
}

/** `details` go between the changes and the way back. */
export function packLines(heading: string, summary: PackSummary, details: readonly string[]): string[] {
  return [
    `${heading} ${summary.data}: ${tally(summary)}.`,
    ...indent(changeLines(summary)),
    ...details,
    ...warningLines(summary),
  ];
}

function warningLines({ warnings }: PackSummary): string[] {
  return warnings.map((warning) => `Warning: ${warning}`);
}

export function undoLine({ data }: PackSummary): string {
  return `To take this back: evrfs undo ${shellWord(data)}`;
}

export function repackLines(summary: RepackSummary): string[] {
  const scratch = scratchLines(summary);
  if (!hasChanges(summary)) return ["Nothing to repack.", ...scratch, ...warningLines(summary)];
  return [...packLines("Repacked", summary, scratch), undoLine(summary)];
}

export function unmountLines({ mountpoint, wasDead, ...outcome }: UnmountResult): string[] {
  return [wasDead ? `Cleared the dead mount at ${mountpoint}.` : `Unmounted ${mountpoint}.`, ...outcomeLines(outcome)];
}

/** What became of the edits when a mount or a server ended. */
export function outcomeLines({ data, repack, pending, discarded }: ServeResult): string[] {
  return [
    ...(repack ? repackLines(repack) : []),
    ...(discarded > 0 ? [`Discarded ${plural(discarded, "edit")}.`] : []),
    ...(pending > 0 ? [`${plural(pending, "edit")} pending. To pack: evrfs repack ${shellWord(data)}`] : []),
  ];
}
