import { setTitle, soleSetOf } from "../archive/data-folder.js";
import type { Repack } from "../store/history/history.js";
import { repacksInEffect, undoRepacks } from "../store/history/undo.js";
import { Store, type StoreOptions, withStore } from "../store/store.js";
import { Workspace } from "../store/workspace.js";
import { EvrfsError } from "../util/errors.js";

export interface UndoResult {
  data: string;
  /** The numbers of the repacks taken back, oldest first. */
  undone: number[];
  sets: string[];
}

export async function undo(data: string, options: StoreOptions = {}): Promise<UndoResult> {
  // Running `undo` again after it was interrupted finishes that undo, and does not go back a second repack.
  const result = await undoChosen(data, options, (inEffect, finished) =>
    finished.length > 0 ? [] : inEffect.slice(-1),
  );
  if (result.undone.length === 0)
    throw new EvrfsError("ENOENT", `${result.data}: nothing to undo; no repack is in effect`);
  return result;
}

export function restore(data: string, options: StoreOptions = {}): Promise<UndoResult> {
  return undoChosen(data, options, (inEffect) => inEffect);
}

async function undoChosen(
  data: string,
  options: StoreOptions,
  choose: (inEffect: Repack[], finished: Repack[]) => Repack[],
): Promise<UndoResult> {
  const seen = Workspace.at(data, options.disk);
  if (!seen.started) return { data: seen.root, undone: [], sets: [] };
  return withStore(
    options,
    () => Store.resume(seen, options),
    async (store) => {
      const { workspace, undosFinished } = store;
      const chosen = choose(repacksInEffect(workspace), undosFinished);
      const only = soleSetOf(data);
      const other = chosen.flatMap(({ record }) => record.sets).find(({ name }) => only !== undefined && name !== only);
      if (other) {
        throw new EvrfsError(
          "EINVAL",
          `${data} is one set, but going back would also change ${setTitle(other.name)}. Give the data folder.`,
        );
      }
      await store.refusePending();
      await store.change(() => undoRepacks(workspace, chosen));
      const undone = [...chosen, ...undosFinished];
      const sets = new Set(undone.flatMap(({ record }) => record.sets.map(({ name }) => name)));
      return { data: workspace.root, undone: undone.map(({ entry }) => entry.number), sets: [...sets] };
    },
  );
}
