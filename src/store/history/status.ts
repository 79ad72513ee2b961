import { lstatSync, readdirSync } from "node:fs";
import { join } from "node:path";
import type { Archive } from "../../archive/archive.js";
import { ifExists } from "../../util/errors.js";
import { sum } from "../../util/task.js";
import type { Workspace } from "../workspace.js";
import { type Entry, entriesOf, type Tally, tallyOf } from "./entries.js";
import type { Purpose, RepackState } from "./history.js";
import { Ledger } from "./ledger.js";
import { findMissing } from "./recover.js";

/** One repack: an entry, or one that took entries out or put them back. */
export interface HistoryItem extends Purpose, Tally {
  number: number;
  time: string;
  state: RepackState;
}

export interface HistoryStatus {
  history: HistoryItem[];
  entries: Entry[];
  /** The bytes that the history takes. */
  historySize: number;
  /** The sets from which a game update or another tool has removed an entry. */
  replaced: string[];
  /** Files that the game needs and lacks, and that the next writer puts back. */
  missing: string[];
}

export async function historyStatus(workspace: Workspace, archive: Archive): Promise<HistoryStatus> {
  const ledger = new Ledger(workspace, archive);
  const remembered = ledger.history.filter(({ record }) => record.forgotten !== "all");
  const lostFrom = ledger.lost.flatMap((entry) =>
    entry.record.sets.map(({ name }) => name).filter((name) => !ledger.stackOf(name).includes(entry)),
  );
  return {
    history: remembered.map((repack) => {
      const { time, state, name, undoes, redoes } = repack.record;
      const shown = ledger.replacedSetsOf(repack).length > 0 ? "replaced" : state;
      return { number: repack.folder.number, time, state: shown, name, undoes, redoes, ...tallyOf(repack, archive) };
    }),
    entries: await entriesOf(workspace, archive, ledger),
    historySize: historySize(workspace),
    replaced: [...new Set(lostFrom)].map((name) => archive.spelling.set(name)),
    missing: findMissing(ledger.history).map(({ path }) => path),
  };
}

export function historySize(workspace: Workspace): number {
  return sizeOf(workspace.path("history"));
}

function sizeOf(path: string): number {
  const stats = ifExists(() => lstatSync(path));
  if (!stats?.isDirectory()) return stats?.size ?? 0;
  return sum(ifExists(() => readdirSync(path)) ?? [], (name) => sizeOf(join(path, name)));
}
