import { nameOf } from "../store/history/entries.js";
import { carryOut, planForgetting } from "../store/history/forget.js";
import { Ledger } from "../store/history/ledger.js";
import { adoptOldEntries } from "../store/history/owned.js";
import { historySize } from "../store/history/status.js";
import type { EntryName } from "../store/history/title.js";
import { Store, type StoreOptions, withStore } from "../store/store.js";
import { Workspace } from "../store/workspace.js";
import { EvrfsError } from "../util/errors.js";

export interface ForgetOptions extends StoreOptions {
  /** How many of the newest repacks stay whole. Default: none. */
  readonly keep?: number;
  /** Asked before anything is dropped. */
  readonly confirm?: (forgotten: Forgotten) => Promise<boolean>;
}

export interface Forgotten {
  /** The repacks that `undo` can no longer take back one by one. */
  repacks: number[];
  /** The entries that are gone for good. */
  entries: EntryName[];
}

export interface ForgetResult extends Forgotten {
  data: string;
  /** In bytes. */
  freed: number;
  historySize: number;
}

/** Drops old repacks from the history. The data stays as it is. */
export async function forget(data: string, options: ForgetOptions = {}): Promise<ForgetResult> {
  const { keep = 0, confirm } = options;
  if (!Number.isSafeInteger(keep) || keep < 0) throw new EvrfsError("EINVAL", "keep must be a whole number, 0 or more");
  const seen = Workspace.at(data, options.disk);
  if (!seen.started) return { data: seen.root, repacks: [], entries: [], freed: 0, historySize: 0 };
  return withStore(
    options,
    () => Store.resume(seen, options),
    async (store) => {
      const [{ workspace }, archive] = [store, await store.state()];
      // Without its manifest there is no telling what a set still needs.
      for (const error of archive.unreadable.values()) throw error;
      const ledger = new Ledger(workspace, archive);
      await adoptOldEntries(ledger.history, archive.codec);
      const plans = await planForgetting(ledger, keep);
      const gone = plans.filter(({ repack, forgotten }) => forgotten === "all" && ledger.entries.includes(repack));
      const forgotten = {
        repacks: plans.filter(({ repack }) => !repack.record.forgotten).map(({ repack }) => repack.folder.number),
        entries: gone.map(({ repack }) => nameOf(repack)),
      };
      if (plans.length > 0 && confirm && !(await confirm(forgotten))) {
        throw new EvrfsError("ECANCELED", "nothing was forgotten");
      }
      const before = historySize(workspace);
      for (const plan of plans) await carryOut(plan);
      const after = historySize(workspace);
      return { data: workspace.root, ...forgotten, freed: Math.max(0, before - after), historySize: after };
    },
  );
}
