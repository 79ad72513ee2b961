// Frees the space of old repacks. The game's files do not change, and `restore` and the mods in force keep all they need.

import { packageName } from "../../archive/data-folder.js";
import { setsOf, stepsOf } from "./chain.js";
import { isPacked, MANIFEST_FOLDERS, type Repack, type RepackRecord } from "./history.js";
import type { Ledger } from "./ledger.js";
import { OWNED_LIST } from "./owned.js";

export interface Forgetting {
  readonly repack: Repack;
  readonly forgotten: NonNullable<RepackRecord["forgotten"]>;
  /** What is deleted, in this order. */
  readonly paths: string[];
}

/** What goes if all but the newest `keep` repacks are forgotten. */
export async function planForgetting(ledger: Ledger, keep: number): Promise<Forgetting[]> {
  const { history } = ledger;
  const cut = Math.max(0, history.length - keep);
  const [old, recent] = [history.slice(0, cut), history.slice(cut).filter(isPacked)];
  const needed = await neededEntries(ledger, old, recent);
  const usedLater = new Set(stepsOf(recent).flatMap(({ set }) => set.before.packages));

  const plans = old.map((repack): Forgetting => {
    const { folder } = repack;
    const isNeeded = needed.has(repack);
    const spared = stepsOf([repack]).flatMap(({ set }) => {
      const chain = ledger.chainOf(set.name);
      const packages = set.created.filter((number) => isNeeded || usedLater.has(set.after.packages[number] as string));
      return [
        ...packages.map((number) => folder.path("packages", packageName(set.name, number))),
        ...(chain[0]?.folder === folder ? [folder.manifest("before", set.name)] : []),
        ...(chain.at(-1)?.folder === folder ? [folder.manifest("after", set.name)] : []),
      ];
    });
    const files = [...Object.values(MANIFEST_FOLDERS), "packages", "staged"].flatMap((part) =>
      folder.list(part).map((name) => folder.path(part, name)),
    );
    const paths = files.filter((path) => !spared.includes(path));
    if (!isNeeded && folder.list().includes(OWNED_LIST)) paths.push(folder.path(OWNED_LIST));
    // A packed repack's record is a link of its chain, and the newest keeps its number from being given again.
    const isSpent = !isNeeded && !isPacked(repack) && spared.length === 0 && repack !== history.at(-1);
    if (isSpent && folder.list("displaced").length === 0) paths.push(folder.path());
    return { repack, forgotten: isNeeded ? "step" : "all", paths };
  });
  return plans.filter(({ repack, forgotten, paths }) => paths.length > 0 || repack.record.forgotten !== forgotten);
}

/** The mark goes first, so that nothing counts on files that a crash has left half deleted. */
export async function carryOut({ repack: { folder, record }, forgotten, paths }: Forgetting): Promise<void> {
  await folder.save({ ...record, forgotten });
  for (const path of paths) await folder.workspace.disk.remove(path);
}

/**
 * The entries that are in force or lost, now or once the recent repacks are taken back. Of those without a name, which
 * are a mount's repacks, only the ones that still show.
 */
async function neededEntries(ledger: Ledger, old: readonly Repack[], recent: readonly Repack[]): Promise<Set<Repack>> {
  const switched = new Set(recent.flatMap(({ record }) => record.undoes ?? record.redoes ?? []));
  const needed = new Set(ledger.entries.filter(({ folder }) => switched.has(folder.number)));
  const wanted = [old, ledger.history].map((repacks) => ledger.replay(repacks.filter(isPacked)));
  for (const set of setsOf(ledger.entries)) {
    for (const stack of [...wanted, ledger.stackOf(set)]) {
      for (const entry of stack) if (entry.record.name !== undefined) needed.add(entry);
      for (const { entry } of (await ledger.claims(set, stack)).values()) needed.add(entry);
    }
  }
  return needed;
}
