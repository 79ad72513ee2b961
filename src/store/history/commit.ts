import type { AssetSet } from "../../archive/asset-set.js";
import { manifestPath, packagePath, packagesFolder } from "../../archive/data-folder.js";
import { fingerprintOf } from "../../archive/package-file.js";
import { makeSyncedFolder } from "../../util/disk.js";
import { EvrfsError } from "../../util/errors.js";
import { refuseInUse } from "../../util/in-use.js";
import { firstDifference, hashOfFile, stateOf } from "../set-state.js";
import type { Workspace } from "../workspace.js";
import { chainTo, type Step, stepsOf } from "./chain.js";
import { keepPackages } from "./copies.js";
import { isEntry, isPacked, type Purpose, type Repack, RepackFolder, readHistory } from "./history.js";
import { adoptOldEntries, type OwnedAsset, saveOwned } from "./owned.js";
import { type SetPlan, type StageOptions, stageSet } from "./stage.js";
import { clearStaged, Swap } from "./swap.js";

/** Stages every set, records the intent, then swaps the sets in. Whatever stops it, each set is wholly old or new. */
export async function commit(
  workspace: Workspace,
  plans: ReadonlyMap<AssetSet, SetPlan>,
  purpose: Purpose,
  options: StageOptions,
): Promise<Repack> {
  const { disk, root } = workspace;
  const earlier = readHistory(workspace);
  await adoptOldEntries(earlier, options.codec);

  const folder = RepackFolder.next(workspace);
  const repack: Repack = { folder, record: { state: "packing", time: new Date().toISOString(), ...purpose, sets: [] } };
  const { record } = repack;
  const predecessors: Step[] = [];
  try {
    await disk.makeFolder(folder.path());
    const owned: OwnedAsset[][] = [];
    for (const [set, plan] of plans) {
      const chain = chainTo(stateOf(set), stepsOf(earlier.filter(isPacked), set.name));
      const staged = await stageSet(folder, set, plan, chain[0]?.set.before.packages.length, options);
      if (staged.record.bridge) for (const step of inUse(chain)) await keepPackages(earlier, step);
      record.sets.push(staged.record);
      owned.push(staged.owned);
      predecessors.push(...chain.slice(-1));
    }
    if (isEntry(repack)) await saveOwned(folder, owned.flat());
    const swaps = stepsOf([repack]).map((step) => new Swap([...earlier, repack], step));
    for (const swap of swaps) await swap.prepare("after");
    await makeSyncedFolder(disk, packagesFolder(root));
    for (const path of [workspace.path("history"), workspace.folder]) await disk.sync(path);
    await refuseInUse({
      replaced: record.sets.map(({ name }) => manifestPath(root, name)),
      moved: swaps.flatMap((swap) => swap.packagesTouched),
    });
    for (const set of plans.keys()) refuseIfReplaced(root, set);
    options.signal?.throwIfAborted();

    await folder.save(record);
    for (const swap of swaps) await swap.run("after");
    await folder.save({ ...record, state: "packed" });
  } catch (error) {
    // If this fails too, the next command that writes here does it.
    await recoverCommit(workspace).catch(() => {});
    const outcome = folder.read();
    if (outcome?.state !== "packed" || outcome.sets.length !== plans.size) throw error;
  }
  await clearStaged(repack);
  // The manifest that the last repack made is now kept as this one's old one.
  for (const step of predecessors) await disk.remove(step.folder.manifest("after", step.set.name)).catch(() => {});
  return repack;
}

/**
 * Ends a repack that was cut short, and says whether anything of it stays packed. The manifests' hashes tell how far
 * it got: if one set has changed the rest follow, and otherwise all is taken back.
 */
export async function recoverCommit(workspace: Workspace): Promise<boolean> {
  // Only the newest can be unfinished. An older one without a record is somebody's doing, and stays.
  const folder = RepackFolder.all(workspace).at(-1);
  const record = folder?.read();
  if (!folder || (record && record.state !== "packing")) return false;

  const history = record ? readHistory(workspace) : [];
  const sets = stepsOf(history.slice(-1)).map((step) => ({ step, swap: new Swap(history, step) }));
  const forward = sets.some(({ swap }) => swap.side === "after" || swap.side === "bridge");
  for (const { step, swap } of sets) {
    if (swap.side === "before" && !(forward && canInstall(step))) await swap.withdraw(step.set.before);
    else if (swap.side) await swap.run("after");
  }

  if (record && forward) {
    const packed = sets.filter(({ swap }) => swap.side === "after");
    for (const { swap } of packed) await swap.syncManifest();
    await folder.save({ ...record, state: "packed", sets: packed.map(({ step }) => step.set) });
    await clearStaged({ folder, record });
  } else if (folder.list("displaced").length === 0 && sets.every(({ swap }) => swap.side === "before")) {
    await workspace.disk.remove(folder.path());
  } else if (record) {
    await folder.save({ ...record, state: "abandoned" });
  }
  return forward;
}

/** The steps whose packages the set still has. */
function inUse(chain: readonly Step[]): Step[] {
  const lastFold = chain.findLastIndex(({ set }) => set.bridge);
  return chain.slice(Math.max(lastFold, 0));
}

/** Whether the new manifest and every package that it lists are still as they were staged. */
function canInstall({ folder, set }: Step): boolean {
  const isIntact = (fingerprint: string, number: number) =>
    [packagePath(folder.workspace.root, set.name, number), folder.package("packages", set.name, number)].some(
      (path) => fingerprintOf(path) === fingerprint,
    );
  return hashOfFile(folder.manifest("after", set.name)) === set.after.manifest && set.after.packages.every(isIntact);
}

function refuseIfReplaced(root: string, set: AssetSet): void {
  const replaced = set.isCurrent() ? undefined : firstDifference(root, set.name, stateOf(set));
  if (replaced) throw new EvrfsError("EBUSY", `${replaced} was changed by another program during the repack`);
}
