import { manifestPath, packagePath } from "../../archive/data-folder.js";
import { fingerprintOf, MISSING } from "../../archive/package-file.js";
import { copyAtomically } from "../../util/disk.js";
import { exists } from "../../util/paths.js";
import { hashOfFile } from "../set-state.js";
import type { Workspace } from "../workspace.js";
import { type Step, setsOf, stepsOf } from "./chain.js";
import { recoverCommit } from "./commit.js";
import { findCopy, findManifest } from "./copies.js";
import { isPacked, type Repack, readHistory, type Side } from "./history.js";
import { finishUndo } from "./undo.js";

/** A file that the game needs and lacks, and the history's copy of it. */
export interface Missing {
  readonly path: string;
  readonly copy: string;
}

/** Finishes whatever a crash interrupted, and says what that was. */
export async function recoverHistory(workspace: Workspace): Promise<{ packed: boolean; undone: Repack[] }> {
  let history = readHistory(workspace);
  for (const { path, copy } of findMissing(history)) await copyAtomically(workspace.disk, copy, path);
  const packed = await recoverCommit(workspace);
  if (history.at(-1)?.record.state === "packing") history = readHistory(workspace);
  return { packed, undone: await finishUndo(workspace, history) };
}

/** ntfs-3g renames in three steps, so a power cut can leave no manifest. And other tools delete packages of ours. */
export function findMissing(history: readonly Repack[]): Missing[] {
  return setsOf(history).flatMap((name) => {
    const steps = stepsOf(history, name);
    const path = manifestPath((steps[0] as Step).folder.workspace.root, name);
    if (exists(path)) return missingPackages(history, steps.findLast(isPacked), path);
    for (const [step, side] of likelyStates(steps)) {
      const copy = hasItsPackages(step, side) ? findManifest(history, step, side) : undefined;
      if (copy) return [{ path, copy }];
    }
    return [];
  });
}

/** The states that the set may have been in, the likeliest first. */
function likelyStates(steps: readonly Step[]): [Step, Side][] {
  const live = steps.filter((step) => isPacked(step) || step.record.state === "packing");
  const last = live.at(-1);
  if (!last)
    return steps
      .toReversed()
      .sort(byTimeOfUndo)
      .map((step) => [step, "before"]);
  const sides: Side[] = last.record.state === "packing" ? ["before", "bridge", "after"] : ["after", "bridge", "before"];
  return sides.map((side) => [last, side]);
}

function byTimeOfUndo(a: Step, b: Step): number {
  return (b.record.undoneAt ?? 0) - (a.record.undoneAt ?? 0) || a.folder.number - b.folder.number;
}

function hasItsPackages({ folder, set }: Step, side: Side): boolean {
  const isThere = (print: string, number: number) =>
    print === MISSING || fingerprintOf(packagePath(folder.workspace.root, set.name, number)) === print;
  return set[side]?.packages.every(isThere) ?? false;
}

function missingPackages(history: readonly Repack[], last: Step | undefined, manifest: string): Missing[] {
  if (!last) return [];
  const { folder, set } = last;
  const gone = set.after.packages
    .map((print, number) => ({ print, path: packagePath(folder.workspace.root, set.name, number) }))
    .filter(({ path }) => !exists(path));
  if (gone.length === 0 || hashOfFile(manifest) !== set.after.manifest) return [];
  return gone.flatMap(({ print, path }) => {
    const copy = findCopy(history, set.name, print);
    return copy ? { path, copy } : [];
  });
}
