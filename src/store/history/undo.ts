import { manifestPath, packagePath, setTitle } from "../../archive/data-folder.js";
import { MISSING } from "../../archive/package-file.js";
import { copyAtomically, move } from "../../util/disk.js";
import { EvrfsError } from "../../util/errors.js";
import { refuseInUse } from "../../util/in-use.js";
import { exists } from "../../util/paths.js";
import { firstDifference, hashOfFile, isSameState } from "../set-state.js";
import type { Workspace } from "../workspace.js";
import { type HistoryEntry, type Repack, readHistory, type SetRecord } from "./history.js";
import { withdrawPackages } from "./swap.js";

interface Step {
  readonly entry: HistoryEntry;
  readonly set: SetRecord;
}

/** The repacks that the game's files now reflect, oldest first. */
export function repacksInEffect(workspace: Workspace): Repack[] {
  return readHistory(workspace).filter(({ record }) => record.state === "packed" || record.state === "undoing");
}

/** Takes back the latest repacks. Each set goes to its oldest state in one rename. */
export async function undoRepacks(workspace: Workspace, repacks: readonly Repack[]): Promise<void> {
  const [oldest] = repacks;
  if (!oldest) return;
  for (const steps of stepsToSwap(workspace, repacks)) refuseIfUnsafe(workspace, steps);
  const sets = repacks.flatMap(({ record }) => record.sets);
  await refuseInUse({
    replaced: sets.map(({ name }) => manifestPath(workspace.root, name)),
    moved: sets.flatMap(({ name, created }) => created.map((number) => packagePath(workspace.root, name, number))),
  });
  // One write records the intent for all of them: "undoing" means this repack and every later one.
  await oldest.entry.save({ ...oldest.record, state: "undoing" });
  await finishUndo(workspace);
}

/** Finishes an undo whose intent is recorded, and returns the repacks that it took back. */
export async function finishUndo(workspace: Workspace): Promise<Repack[]> {
  const { disk, root } = workspace;
  const inEffect = repacksInEffect(workspace);
  const start = inEffect.findIndex(({ record }) => record.state === "undoing");
  const oldest = inEffect[start];
  if (!oldest) return [];
  const repacks = inEffect.slice(start);

  const toSwap = stepsToSwap(workspace, repacks);
  try {
    for (const steps of toSwap) refuseIfUnsafe(workspace, steps);
  } catch {
    // Another tool came between the crash and now, and what it left may need our packages.
    await oldest.entry.save({ ...oldest.record, state: "packed" });
    return [];
  }
  for (const { first, last } of toSwap) {
    const { name } = first.set;
    await disk.makeFolder(last.entry.path("new"));
    await copyAtomically(disk, manifestPath(root, name), last.entry.manifest("new", name));
    await move(disk, first.entry.manifest("old", name), manifestPath(root, name));
  }
  for (const { entry, record } of repacks.toReversed()) {
    for (const set of record.sets) await withdrawPackages(entry, set);
    await entry.save({ ...record, state: "undone" });
  }
  return repacks;
}

/** A set may be back already: after a crash, or because its `.bak` was copied over it. */
function stepsToSwap({ root }: Workspace, repacks: readonly Repack[]) {
  return stepsBySet(repacks).filter(
    ({ first: { set } }) => hashOfFile(manifestPath(root, set.name)) !== set.before.manifest,
  );
}

function stepsBySet(repacks: readonly Repack[]) {
  const steps: Step[] = repacks.flatMap(({ entry, record }) => record.sets.map((set) => ({ entry, set })));
  return [...new Set(steps.map(({ set }) => set.name))].map((name) => {
    const all = steps.filter(({ set }) => set.name === name);
    return { all, first: all[0] as Step, last: all.at(-1) as Step };
  });
}

function refuseIfUnsafe({ root }: Workspace, { all, first, last }: ReturnType<typeof stepsBySet>[number]): void {
  const { name, before } = first.set;
  // Losing a package of ours is a reason to go back, not an obstacle.
  const ours = all.flatMap(({ set }) => set.created);
  const isLost = (number: number) => ours.includes(number) && !exists(packagePath(root, name, number));
  const packages = last.set.after.packages.map((print, number) => (isLost(number) ? MISSING : print));
  const replaced = firstDifference(root, name, { ...last.set.after, packages });
  if (replaced) {
    const isOurs = ours.some((number) => packagePath(root, name, number) === replaced);
    const advice = isOurs ? "\nIf it is only damaged, move it away and try again." : "";
    throw new EvrfsError(
      "ESTALE",
      `${replaced} was replaced since the last repack, by another tool or a game update. Going back could damage the game, so nothing was changed.${advice}`,
    );
  }
  const gap = all.slice(1).find(({ set }, index) => !isSameState(set.before, (all[index] as Step).set.after));
  if (gap) {
    throw new EvrfsError(
      "ESTALE",
      `${setTitle(name)} was replaced before repack ${gap.entry.number}, by another tool or a game update. \`evrfs undo\` can go back that far, and no further.`,
    );
  }
  const isNeededAfterwards = (number: number) => (before.packages[number] ?? MISSING) !== MISSING;
  if (all.some(({ set }) => set.created.some(isNeededAfterwards))) {
    throw new EvrfsError("EIO", `${first.entry.path("record.json")} is damaged: its packages do not add up`);
  }
  const old = first.entry.manifest("old", name);
  if (hashOfFile(old) !== before.manifest)
    throw new EvrfsError("EIO", `${old} is missing or damaged, so it cannot be put back`);
}
