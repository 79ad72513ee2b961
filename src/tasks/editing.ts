// What can be done with pending edits and the history, without a mount.

import { statSync } from "node:fs";
import type { OpenOptions } from "../archive/archive.js";
import { locateData, setTitle } from "../archive/data-folder.js";
import { select } from "../archive/selection.js";
import type { Repack } from "../store/history/history.js";
import { repacksInEffect, undoRepacks } from "../store/history/undo.js";
import { type Changes, changesOf } from "../store/pack-edits.js";
import { dropEntries, findPending, refusePending, spellingWithEdits } from "../store/pending.js";
import { openAllSets, type RepackOptions, type RepackSummary, repackOverlay } from "../store/repack.js";
import { Store, type StoreOptions } from "../store/store.js";
import { Workspace } from "../store/workspace.js";
import { EvrfsError } from "../util/errors.js";
import { using } from "../util/task.js";

export interface RepackResult extends RepackSummary {
  /** What a crash had interrupted, and this run finished first. */
  recovered?: "repack" | "undo";
}

export interface UndoResult {
  data: string;
  /** The numbers of the repacks taken back, oldest first. */
  undone: number[];
  sets: string[];
}

export interface DiscardOptions extends OpenOptions, StoreOptions {
  /** Paths or globs. Default: every pending edit. */
  readonly paths?: readonly string[];
  /** Asked before anything is dropped. */
  readonly confirm?: (changes: Changes) => Promise<boolean>;
}

const noChanges = (): Changes => ({ changed: [], added: [], removed: [] });

export async function repack(data: string, options: RepackOptions & StoreOptions = {}): Promise<RepackResult> {
  const workspace = Workspace.at(data, options.disk);
  if (!workspace.started) return { data: workspace.root, ...noChanges(), packages: [], warnings: [], scratch: [] };
  return using(Store.resume(workspace, options), async (session) => {
    const recovered = session.undosFinished.length > 0 ? "undo" : session.repackFinished ? "repack" : undefined;
    return { ...(await repackOverlay(session.workspace, options)), recovered };
  });
}

/** Returns what was dropped. Scratch files are not edits, and stay. */
export async function discard(data: string, options: DiscardOptions = {}): Promise<Changes> {
  const seen = Workspace.at(data, options.disk);
  if (!seen.started) return noChanges();
  return using(Store.resume(seen, options), ({ workspace }) =>
    using(openAllSets(workspace, options), async (archive) => {
      const { edits, unchanged } = await findPending(workspace, archive);
      const spelling = spellingWithEdits(workspace, archive);
      const only = soleSetOf(data);
      const chosen = select(
        edits.filter(({ set }) => only === undefined || set === only),
        options.paths ?? [],
        spelling,
      );
      const changes = changesOf(chosen, spelling);
      if (chosen.length > 0 && options.confirm && !(await options.confirm(changes))) {
        throw new EvrfsError("ECANCELED", "nothing was discarded");
      }
      await dropEntries(workspace, [...unchanged, ...chosen]);
      return changes;
    }),
  );
}

export async function undo(data: string, options: OpenOptions & StoreOptions = {}): Promise<UndoResult> {
  // Running `undo` again after it was interrupted finishes that undo, and does not go back a second repack.
  const result = await undoChosen(data, options, (inEffect, finished) =>
    finished.length > 0 ? [] : inEffect.slice(-1),
  );
  if (result.undone.length === 0)
    throw new EvrfsError("ENOENT", `${result.data}: nothing to undo; no repack is in effect`);
  return result;
}

export function restore(data: string, options: OpenOptions & StoreOptions = {}): Promise<UndoResult> {
  return undoChosen(data, options, (inEffect) => inEffect);
}

async function undoChosen(
  data: string,
  options: OpenOptions & StoreOptions,
  choose: (inEffect: Repack[], finished: Repack[]) => Repack[],
): Promise<UndoResult> {
  const seen = Workspace.at(data, options.disk);
  if (!seen.started) return { data: seen.root, undone: [], sets: [] };
  return using(Store.resume(seen, options), async ({ workspace, undosFinished }) => {
    const chosen = choose(repacksInEffect(workspace), undosFinished);
    const only = soleSetOf(data);
    const other = chosen.flatMap(({ record }) => record.sets).find(({ name }) => only !== undefined && name !== only);
    if (other) {
      throw new EvrfsError(
        "EINVAL",
        `${data} is one set, but going back would also change ${setTitle(other.name)}. Give the data folder.`,
      );
    }
    const unchanged = await using(openAllSets(workspace, options), (archive) => refusePending(workspace, archive));
    await dropEntries(workspace, unchanged);
    await undoRepacks(workspace, chosen);
    const undone = [...chosen, ...undosFinished];
    const sets = new Set(undone.flatMap(({ record }) => record.sets.map(({ name }) => name)));
    return { data: workspace.root, undone: undone.map(({ entry }) => entry.number), sets: [...sets] };
  });
}

/** A manifest stands for its own set. Undefined for a folder, which stands for all. */
function soleSetOf(data: string): string | undefined {
  return statSync(data).isFile() ? locateData(data).sets[0]?.name : undefined;
}
