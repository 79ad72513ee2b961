import { readdirSync } from "node:fs";
import { join } from "node:path";
import type { Edit } from "../../archive/asset.js";
import type { AssetSet } from "../../archive/asset-set.js";
import { MANIFESTS, manifestPath, PACKAGES, packagePath } from "../../archive/data-folder.js";
import { fingerprintOf } from "../../archive/package-file.js";
import { EvrfsError, ifExists } from "../../util/errors.js";
import { refuseInUse } from "../../util/in-use.js";
import { firstDifference, hashOfFile } from "../set-state.js";
import type { Workspace } from "../workspace.js";
import { HistoryEntry, type RepackRecord, type SetRecord } from "./history.js";
import { type StageOptions, stageSet } from "./stage.js";
import { install, withdrawPackages } from "./swap.js";

const PARTS = ["old", "new", "packages", "displaced"];

/** Stages every set, records the intent, then swaps the sets in. Whatever stops it, each set is wholly old or new. */
export async function commit(
  workspace: Workspace,
  editsBySet: ReadonlyMap<AssetSet, readonly Edit[]>,
  options: StageOptions,
): Promise<RepackRecord> {
  const { disk, root } = workspace;
  const entry = HistoryEntry.next(workspace);
  const record: RepackRecord = { state: "packing", time: new Date().toISOString(), sets: [] };
  try {
    for (const part of PARTS) await disk.makeFolder(entry.path(part));
    for (const [set, edits] of editsBySet) record.sets.push(await stageSet(entry, set, edits, options));
    await disk.makeFolder(join(root, PACKAGES));
    for (const folder of [...PARTS.map((part) => entry.path(part)), workspace.path("history"), workspace.folder]) {
      await disk.sync(folder);
    }
    await refuseInUse({
      replaced: record.sets.map(({ name }) => manifestPath(root, name)),
      moved: record.sets.flatMap(({ name, displaced }) => displaced.map((number) => packagePath(root, name, number))),
    });
    for (const set of record.sets) refuseIfReplaced(root, set);
    options.signal?.throwIfAborted();

    await entry.save(record);
    for (const set of record.sets) await install(entry, set);
    await entry.save({ ...record, state: "packed" });
  } catch (error) {
    // If this fails too, the next command that writes here does it.
    const outcome = await recoverCommit(entry).catch(() => undefined);
    if (outcome?.sets.length !== editsBySet.size) throw error;
  }
  return record;
}

/**
 * Ends a repack that was cut short. The manifests' hashes tell how far it got: if one set is new the rest follow,
 * and otherwise all is taken back. Returns the record if anything stays packed.
 */
export async function recoverCommit(entry: HistoryEntry): Promise<RepackRecord | undefined> {
  const { disk, root } = entry.workspace;
  const record = entry.read();
  if (record && record.state !== "packing") return record;

  const sets = record?.sets ?? [];
  const isAt = (set: SetRecord, side: "before" | "after") =>
    hashOfFile(manifestPath(root, set.name)) === set[side].manifest;
  const forward = sets.some((set) => isAt(set, "after"));
  for (const set of sets.filter((each) => isAt(each, "before"))) {
    await (forward && canInstall(entry, set) ? install(entry, set) : withdrawPackages(entry, set));
  }

  if (record && forward) {
    await disk.sync(join(root, MANIFESTS));
    const packed: RepackRecord = { ...record, state: "packed", sets: sets.filter((set) => isAt(set, "after")) };
    await entry.save(packed);
    return packed;
  }
  const holdsOthersFiles = (ifExists(() => readdirSync(entry.path("displaced"))) ?? []).length > 0;
  if (holdsOthersFiles || !sets.every((set) => isAt(set, "before"))) {
    if (record) await entry.save({ ...record, state: "abandoned" });
  } else {
    await disk.remove(entry.path());
  }
  return undefined;
}

/** Whether the new manifest and every package that it lists are still as they were staged. */
function canInstall(entry: HistoryEntry, set: SetRecord): boolean {
  const isIntact = (fingerprint: string, number: number) =>
    [packagePath(entry.workspace.root, set.name, number), entry.package("packages", set.name, number)].some(
      (path) => fingerprintOf(path) === fingerprint,
    );
  return hashOfFile(entry.manifest("new", set.name)) === set.after.manifest && set.after.packages.every(isIntact);
}

function refuseIfReplaced(root: string, set: SetRecord): void {
  const replaced = firstDifference(root, set.name, set.before);
  if (replaced) throw new EvrfsError("EBUSY", `${replaced} was changed by another program during the repack`);
}
