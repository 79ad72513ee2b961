// Which entries a user means.

import { basename } from "node:path";
import { EvrfsError } from "../../util/errors.js";
import { didYouMean } from "../../util/suggest.js";
import { nameOf } from "./entries.js";
import type { Repack } from "./history.js";
import type { Ledger } from "./ledger.js";
import { titleOf } from "./title.js";

/** An entry's number, or a name, which stands for every entry that has it. */
export type EntryChoice = number | string;

export function toUndo(ledger: Ledger, choice: EntryChoice): Repack[] {
  const named = entriesCalled(ledger, choice);
  const chosen = named.filter((entry) => ledger.stateOf(entry) !== "off");
  if (chosen.length === 0) throw nothingToDo(named, "is taken back already");
  return chosen;
}

/** What was lost comes first. Failing that it is what was taken back last: of a name, all that went together. */
export function toRedo(ledger: Ledger, choice: EntryChoice | undefined): Repack[] {
  const named = choice === undefined ? ledger.entries : entriesCalled(ledger, choice);
  const lost = ledger.lost.filter((entry) => named.includes(entry));
  if (lost.length > 0) return lost;
  const off = named.filter((entry) => ledger.stateOf(entry) === "off");
  const isWanted = (entry: Repack) => off.includes(entry);
  const last =
    departures(ledger)
      .findLast((group) => group.some(isWanted))
      ?.filter(isWanted) ?? off.slice(-1);
  if (last.length > 0) return choice === undefined ? last.slice(0, 1) : last;
  throw choice === undefined
    ? new EvrfsError("ENOENT", "nothing to redo; no entry is taken back or lost")
    : nothingToDo(named, "is in force already");
}

/** The entries that went out together, lowest first, for each time that some did. */
function departures(ledger: Ledger): Repack[][] {
  const times = new Map<number, Repack[]>();
  for (const repack of ledger.history) {
    const { folder, record } = repack;
    const isTakenBack = record.state === "undone" || record.state === "replaced";
    if (!isTakenBack && !record.undoes) continue;
    const time = isTakenBack ? (record.undoneAt ?? folder.number) + 0.5 : folder.number;
    const asIfPut = isTakenBack ? repack : { folder, record: { ...record, undoes: undefined, redoes: record.undoes } };
    times.set(time, [...(times.get(time) ?? []), asIfPut]);
  }
  return [...times].sort(([a], [b]) => a - b).map(([, repacks]) => ledger.replay(repacks));
}

function entriesCalled({ entries, history }: Ledger, choice: EntryChoice): Repack[] {
  const word = String(choice);
  // The mod's folder or zip will do for its name.
  const loose = (name: string | undefined) =>
    name &&
    basename(name)
      .replace(/\.zip$/i, "")
      .toLowerCase();
  const found = [
    entries.filter(({ folder }) => String(folder.number) === word),
    entries.filter(({ record }) => record.name === choice),
    entries.filter(({ record }) => typeof choice === "string" && loose(record.name) === loose(word)),
  ].find((matches) => matches.length > 0);
  if (found) return found;

  const other = history.find(({ folder }) => String(folder.number) === word)?.record;
  const switched = other?.undoes ?? other?.redoes;
  if (switched) {
    const verb = other?.undoes ? "took out" : "put back";
    throw new EvrfsError("EINVAL", `${word} is no entry: it ${verb} ${switched.join(", ")}. Give one of those.`);
  }
  const hint = didYouMean(word, [...new Set(entries.flatMap(({ record }) => record.name ?? []))]);
  throw new EvrfsError("ENOENT", `the history has no entry "${word}"; \`evrfs status\` lists them.${hint}`);
}

function nothingToDo(entries: readonly Repack[], reason: string): EvrfsError {
  return new EvrfsError("EALREADY", `entry ${titleOf(nameOf(entries.at(-1) as Repack))} ${reason}`);
}
