// The history, and what `undo`, `redo` and `restore` did to it, in words.

import type { Entry } from "../store/history/entries.js";
import type { HistoryItem, HistoryStatus } from "../store/history/status.js";
import { type EntryName, titleOf } from "../store/history/title.js";
import type { RedoResult, UndoResult } from "../tasks/undo.js";
import { formatSize, listSome, shellWord } from "../util/text.js";
import { indent, table } from "./output.js";
import { packLines, tally } from "./summaries.js";

const MOST_TITLES = 20;

export function titles(entries: readonly EntryName[]): string {
  return `${entries.length === 1 ? "entry" : "entries"} ${listSome(entries.map(titleOf), MOST_TITLES)}`;
}

export function undoneLines({ data, undone, replaced }: UndoResult): string[] {
  const repacks = (numbers: number[]) => `${numbers.length === 1 ? "repack" : "repacks"} ${numbers.join(", ")}`;
  if (replaced) {
    return [
      ...(undone.length > 0 ? [`Took back ${repacks(undone)}.`] : []),
      `${data} is as a game update or another tool left it, after ${repacks(replaced)}.`,
    ];
  }
  if (undone.length === 0) return [`Nothing to restore: no repack by evrfs is in effect in ${data}.`];
  return [`Took back ${repacks(undone)}: ${data} is as it was before.`];
}

export function switchedLines(command: "undo" | "redo", { data, entries, repack }: RedoResult): string[] {
  if (!repack) return [`Finished the interrupted ${command} of ${titles(entries)}.`];
  if (command === "redo") return packLines(`Put ${titles(entries)} back on top in`, repack, []);
  const [{ name, number }] = entries as [EntryName];
  const word = name !== undefined && entries.length > 1 ? shellWord(name) : number;
  return [
    ...packLines(`Took ${titles(entries)} out of`, repack, []),
    `To put it back: evrfs redo ${shellWord(data)} ${word}`,
  ];
}

export function historyLines(data: string, { history, entries, historySize, replaced }: HistoryStatus): string[] {
  if (history.length === 0) return [];
  const byNumber = new Map(entries.map((entry) => [entry.number, entry]));
  const named = (numbers: number[]) => numbers.map((number) => titleOf(byNumber.get(number) ?? { number })).join(", ");
  const rows = history.map((item) => {
    const { number, time, name = "", undoes, redoes, sets } = item;
    const what = undoes ? `undo of ${named(undoes)}` : redoes ? `redo of ${named(redoes)}` : name;
    return [String(number), time, stateOf(item, byNumber.get(number)), sets.join(", "), tally(item), what];
  });
  const overlaps = entries.flatMap((entry) =>
    entry.hiddenBy.map((later) => `${titleOf(later)} hides in ${titleOf(entry)}: ${listSome(later.paths, 3)}`),
  );
  const lost = entries.filter(({ state }) => state === "lost");
  const loss = [
    `${replaced.join(" and ")} ${replaced.length === 1 ? "was" : "were"} replaced by a game update or another tool. Lost: ${titles(lost)}.`,
    `To bring ${lost.length === 1 ? "it" : "them"} back: evrfs redo ${shellWord(data)}`,
  ];
  return [
    `History (${formatSize(historySize)}):`,
    ...indent(table(rows, "rlllll")),
    ...(overlaps.length > 0 ? ["Overlaps:", ...indent(overlaps)] : []),
    ...(lost.length > 0 ? loss : []),
  ];
}

function stateOf({ state }: HistoryItem, entry: Entry | undefined): string {
  if (!entry || state === "packing" || state === "undoing") return state;
  if (entry.state === "on") return entry.hidden ? "hidden" : "in force";
  return entry.state === "off" ? "taken back" : "lost";
}
