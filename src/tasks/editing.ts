// What can be done with pending edits without a mount.

import type { OpenOptions } from "../archive/archive.js";
import { soleSetOf } from "../archive/data-folder.js";
import { select } from "../archive/selection.js";
import { type Changes, changesOf } from "../store/pack-edits.js";
import { dropEntries, findPending, openAllSets, spellingWithEdits } from "../store/pending.js";
import { type RepackOptions, type RepackSummary, repackOverlay } from "../store/repack.js";
import { Store, type StoreOptions } from "../store/store.js";
import { Workspace } from "../store/workspace.js";
import { EvrfsError } from "../util/errors.js";
import { using } from "../util/task.js";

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
