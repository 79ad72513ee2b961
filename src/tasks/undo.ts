import type { Archive } from "../archive/archive.js";
import { setTitle, soleSetOf } from "../archive/data-folder.js";
import { setsOf } from "../store/history/chain.js";
import { type EntryChoice, toRedo, toUndo } from "../store/history/choose.js";
import { nameOf } from "../store/history/entries.js";
import { isPacked, type Repack, readHistory } from "../store/history/history.js";
import { Ledger } from "../store/history/ledger.js";
import { adoptOldEntries } from "../store/history/owned.js";
import { recoverHistory } from "../store/history/recover.js";
import { redoEntries, undoEntries } from "../store/history/switch.js";
import type { EntryName } from "../store/history/title.js";
import { undoRepacks } from "../store/history/undo.js";
import type { PackOptions, PackSummary } from "../store/pack-edits.js";
import { Store, type StoreOptions, withStore } from "../store/store.js";
import { Workspace } from "../store/workspace.js";
import { EvrfsError } from "../util/errors.js";
import type { Soon } from "../util/soon.js";
import type { Warn } from "../util/task.js";
import { shellWord } from "../util/text.js";

export interface UndoOptions extends StoreOptions, Omit<PackOptions, "name" | "unchanged"> {
  /** An entry's number, or a name for all entries that have it. */
  readonly entry?: EntryChoice;
}

export interface UndoResult {
  data: string;
  /** The numbers of the repacks taken back, oldest first. */
  undone: number[];
  sets: string[];
  /** Repacks that were given up instead, because a game update or another tool had replaced their set. */
  replaced?: number[];
  /** Where `entry` was given: the entries, and what the repack that took them out did. */
  entries?: EntryName[];
  repack?: PackSummary;
}

export interface RedoResult {
  data: string;
  /** The entries put back, lowest first. */
  entries: EntryName[];
  /** Absent if this only finished a redo that was interrupted. */
  repack?: PackSummary;
}

/** Takes back the last repack, or takes one entry out from under the later ones. */
export async function undo(data: string, options: UndoOptions = {}): Promise<UndoResult> {
  const { entry } = options;
  if (entry !== undefined) {
    const { chosen, ...result } = await switchEntries(data, options, "undoes", (ledger) => toUndo(ledger, entry));
    return { ...result, undone: result.entries.map(({ number }) => number), sets: setsOf(chosen) };
  }
  // Running `undo` again after it was interrupted finishes that undo, and does not go back a second repack.
  const result = await undoLatest(data, options, (packed, finished) => (finished.length > 0 ? [] : lastOf(packed)));
  if (result.undone.length === 0)
    throw new EvrfsError("ENOENT", `${result.data}: nothing to undo; no repack is in effect`);
  return result;
}

/** Takes back every repack since evrfs first wrote, or since the game was last updated. */
export function restore(data: string, options: StoreOptions = {}): Promise<UndoResult> {
  return undoLatest(data, options, (packed) => packed);
}

/** Puts entries back on top. Without `entry`: all that were lost, or else the one that was taken back last. */
export async function redo(data: string, options: UndoOptions = {}): Promise<RedoResult> {
  const { chosen: _, ...result } = await switchEntries(data, options, "redoes", (ledger) =>
    withoutUntold(ledger, toRedo(ledger, options.entry), data, options.onWarning),
  );
  return result;
}

/** Format 1 kept no list of the last repack's assets, so an update takes that one for good. It must not hold up the rest. */
async function withoutUntold(ledger: Ledger, entries: Repack[], data: string, warn?: Warn): Promise<Repack[]> {
  const told: Repack[] = [];
  for (const entry of entries) if (await ledger.ownedBy(entry)) told.push(entry);
  if (told.length === 0) return entries;
  for (const { folder } of entries.filter((entry) => !told.includes(entry))) {
    warn?.(
      `entry ${folder.number} stays lost, since evrfs' first release did not record what it changed. Apply its mod again, and give the entry up: evrfs undo ${shellWord(data)} ${folder.number}`,
    );
  }
  return told;
}

function lastOf(packed: Repack[]): Repack[] {
  const last = packed.at(-1);
  if (last?.record.forgotten) {
    throw new EvrfsError(
      "ENOENT",
      `the state before repack ${last.folder.number} was forgotten. Take an entry out by its name or number, or all with \`evrfs restore\`.`,
    );
  }
  return packed.slice(-1);
}

async function undoLatest(
  data: string,
  options: StoreOptions,
  choose: (packed: Repack[], finished: Repack[]) => Repack[],
): Promise<UndoResult> {
  const seen = Workspace.at(data, options.disk);
  if (!seen.started) return { data: seen.root, undone: [], sets: [] };
  return withStore(
    options,
    () => Store.resume(seen, options),
    async (store) => {
      const { workspace, undosFinished: finished } = store;
      // The game's files may have gone missing since a held store was opened.
      if (options.store) await store.change(() => recoverHistory(workspace));
      const history = readHistory(workspace);
      const chosen = choose(history.filter(isPacked), finished);
      refuseOtherSets(data, chosen);
      await store.refusePending();
      await adoptOldEntries(history, (await store.state()).codec);
      const all = [...(await store.change(() => undoRepacks(workspace, chosen))), ...finished];
      const inState = (state: string) => all.filter(({ record }) => record.state === state);
      const [undone = [], replaced = []] = ["undone", "replaced"].map((state) =>
        inState(state).map(({ folder }) => folder.number),
      );
      return { data: workspace.root, undone, sets: setsOf(all), ...(replaced.length > 0 && { replaced }) };
    },
  );
}

async function switchEntries(
  data: string,
  options: UndoOptions,
  way: "undoes" | "redoes",
  choose: (ledger: Ledger) => Soon<Repack[]>,
): Promise<RedoResult & { chosen: Repack[] }> {
  const seen = Workspace.at(data, options.disk);
  if (!seen.started) throw new EvrfsError("ENOENT", `${seen.root} has no history: evrfs has not written to it`);
  return withStore(
    options,
    () => Store.resume(seen, options),
    async (store) => {
      const ledger = new Ledger(store.workspace, await store.state());
      const finished = store.repackFinished && !options.store ? ledger.history.at(-1)?.record[way] : undefined;
      const chosen = ledger.entries.filter(({ folder }) => finished?.includes(folder.number));
      // Running the command again after it was interrupted only finishes it.
      const isMeant = ({ folder, record }: Repack) =>
        options.entry === undefined || [String(folder.number), record.name].includes(String(options.entry));
      if (chosen.some(isMeant)) return { data: seen.root, entries: chosen.map(nameOf), chosen };

      const entries = await choose(ledger);
      refuseOtherSets(data, entries);
      if (!options.store) await loadNamesOf(entries, ledger, await store.state());
      const repack = await (way === "undoes" ? undoEntries : redoEntries)(store, ledger, entries, options);
      return { data: seen.root, entries: entries.map(nameOf), repack, chosen: entries };
    },
  );
}

/** The assets that come back are not in the data, so their names would not be picked from the lists. */
async function loadNamesOf(entries: readonly Repack[], ledger: Ledger, archive: Archive): Promise<void> {
  const owned = await Promise.all(entries.map((entry) => ledger.ownedBy(entry)));
  archive.loadSpelling(
    owned.flatMap((assets = []) => assets.flatMap(({ type, file }) => [type, file])),
    [],
  );
}

function refuseOtherSets(data: string, repacks: readonly Repack[]): void {
  const only = soleSetOf(data);
  const other = setsOf(repacks).find((name) => only !== undefined && name !== only);
  if (other === undefined) return;
  throw new EvrfsError(
    "EINVAL",
    `${data} is one set, but this would also change ${setTitle(other)}. Give the data folder.`,
  );
}
