// What can be done with pending edits without a mount.

import type { OpenOptions } from "../archive/archive.js";
import { soleSetOf } from "../archive/data-folder.js";
import type { Changes } from "../store/pack-edits.js";
import { changesOfPending, dropEntries, findPending, selectPending, spellingWithEdits } from "../store/pending.js";
import { type RepackOptions, type RepackSummary, repackOverlay, wholeOverlay } from "../store/repack.js";
import { Store, type StoreOptions } from "../store/store.js";
import { Workspace } from "../store/workspace.js";
import { EvrfsError } from "../util/errors.js";
import { using } from "../util/task.js";
import { stepsOfId } from "../view/view.js";

export interface RepackResult extends RepackSummary {
  /** What a crash had interrupted, and this run finished first. */
  recovered?: "repack" | "undo";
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
  return using(Store.resume(workspace, options), async (store) => {
    const recovered = store.undosFinished.length > 0 ? "undo" : store.repackFinished ? "repack" : undefined;
    spellingWithEdits(store.workspace, await store.state());
    return { ...(await repackOverlay(store, wholeOverlay(store), options)), recovered };
  });
}

/** Returns what was dropped. Scratch files are not edits, and stay. */
export async function discard(data: string, options: DiscardOptions = {}): Promise<Changes> {
  const seen = Workspace.at(data, options.disk);
  if (!seen.started) return noChanges();
  return using(Store.resume(seen, options), async (store) => {
    const { workspace } = store;
    const archive = await store.state();
    spellingWithEdits(workspace, archive);
    const { edits, unchanged } = await findPending(workspace, archive);
    const only = soleSetOf(data);
    const inSet = edits.filter(({ id }) => only === undefined || stepsOfId(id)[0] === only);
    const chosen = selectPending(inSet, options.paths ?? []);
    const changes = changesOfPending(chosen);
    if (chosen.length > 0 && options.confirm && !(await options.confirm(changes))) {
      throw new EvrfsError("ECANCELED", "nothing was discarded");
    }
    await dropEntries(workspace, [...unchanged, ...chosen.map(({ id }) => id)]);
    return changes;
  });
}
