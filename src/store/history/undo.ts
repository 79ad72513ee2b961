// Takes back the latest repacks, so that each manifest returns byte for byte.

import { manifestPath, packagePath } from "../../archive/data-folder.js";
import { MISSING } from "../../archive/package-file.js";
import { EvrfsError } from "../../util/errors.js";
import { refuseInUse } from "../../util/in-use.js";
import { exists } from "../../util/paths.js";
import { firstDifference, hashOfFile, type SetState } from "../set-state.js";
import type { Workspace } from "../workspace.js";
import { chainTo, type Step, setsOf, stepsOf } from "./chain.js";
import { requireManifest } from "./copies.js";
import { isPacked, type Repack, readHistory } from "./history.js";
import { clearStaged, Swap } from "./swap.js";

/**
 * `repacks` are the last one, or all that are packed. Those of them that a game update or another tool has replaced
 * are given up. Returns them all, as they are recorded afterwards.
 */
export async function undoRepacks(workspace: Workspace, repacks: readonly Repack[]): Promise<Repack[]> {
  const [oldest] = repacks;
  if (!oldest) return [];
  const history = readHistory(workspace);
  const chains = checkedChains(workspace, history, repacks);
  await refuseInUse({
    replaced: setsOf(repacks).map((name) => manifestPath(workspace.root, name)),
    moved: chains.flat().flatMap((step) => new Swap(history, step).packagesTouched),
  });
  for (const chain of chains) {
    if (chain.length === 1) await new Swap(history, chain[0] as Step).prepare("before");
  }
  // One write records the intent for all of them: "undoing" means this repack and every later one.
  await oldest.folder.save({ ...oldest.record, state: "undoing" });
  return finishUndo(workspace);
}

/** Finishes an undo whose intent is recorded. */
export async function finishUndo(workspace: Workspace, history = readHistory(workspace)): Promise<Repack[]> {
  const packed = history.filter(isPacked);
  const start = packed.findIndex(({ record }) => record.state === "undoing");
  const oldest = packed[start];
  if (!oldest) return [];
  const repacks = packed.slice(start);

  let chains: Step[][];
  try {
    chains = checkedChains(workspace, history, repacks);
  } catch {
    // Another tool came between the crash and now, and what it left may need our packages.
    await oldest.folder.save({ ...oldest.record, state: "packed" });
    return [];
  }
  for (const chain of chains) {
    const swap = new Swap(history, chain[0] as Step);
    await (chain.length === 1 ? swap.run("before") : swap.jumpBack());
  }

  const ahead = stepsAhead(workspace, repacks);
  const undoneAt = history.at(-1)?.folder.number;
  const results: Repack[] = [];
  for (const repack of repacks.toReversed()) {
    const { folder, record } = repack;
    const steps = ahead.filter((step) => step.folder === folder);
    for (const step of steps) await new Swap(history, step).withdraw(step.inUse);
    const state = steps.length === record.sets.length ? "undone" : "replaced";
    await folder.save({ ...record, state, undoneAt });
    await clearStaged(repack);
    results.unshift({ folder, record: { ...record, state, undoneAt } });
  }
  return results;
}

/** For each set that has to change, the steps to take back. It refuses what could damage the game. */
function checkedChains(workspace: Workspace, history: readonly Repack[], repacks: readonly Repack[]): Step[][] {
  const ahead = stepsAhead(workspace, repacks);
  const replaced: string[] = [];
  const chains = setsOf(repacks).flatMap((name) => {
    const path = manifestPath(workspace.root, name);
    const chain = chainTo({ manifest: hashOfFile(path) ?? MISSING, packages: [] }, stepsOf(repacks, name));
    if (chain.length === 0 && !ahead.some(({ set }) => set.name === name)) replaced.push(path);
    return chain.length > 0 ? [chain] : [];
  });
  if (replaced[0] && (repacks.length === 1 || replaced.length === setsOf(repacks).length)) throw stale(replaced[0]);
  for (const chain of chains) refuseIfUnsafe(workspace, history, chain);
  return chains;
}

/**
 * The steps that start from a set's present state, or from one that such a step made. So the set is back already:
 * by this undo, or because its `.bak` was copied over it.
 */
function stepsAhead({ root }: Workspace, repacks: readonly Repack[]): (Step & { inUse: SetState })[] {
  return setsOf(repacks).flatMap((name) => {
    const present = hashOfFile(manifestPath(root, name));
    const steps = stepsOf(repacks, name);
    const inUse = steps.findLast(({ set }) => set.before.manifest === present)?.set.before;
    const reached = new Set([present]);
    const isAhead = ({ set }: Step) => reached.has(set.before.manifest) && reached.add(set.after.manifest);
    return inUse ? steps.filter(isAhead).map((step) => ({ ...step, inUse })) : [];
  });
}

function refuseIfUnsafe({ root }: Workspace, history: readonly Repack[], chain: readonly Step[]): void {
  const [first, last] = [chain[0] as Step, chain.at(-1) as Step];
  const { name, before } = first.set;
  const ours = chain.flatMap(({ set }) => set.created);
  if (new Swap(history, last).side === "after") {
    // Losing a package of ours is a reason to go back, not an obstacle.
    const isLost = (number: number) => ours.includes(number) && !exists(packagePath(root, name, number));
    const packages = last.set.after.packages.map((print, number) => (isLost(number) ? MISSING : print));
    const replaced = firstDifference(root, name, { ...last.set.after, packages });
    const isOurs = ours.some((number) => packagePath(root, name, number) === replaced);
    if (replaced) throw stale(replaced, isOurs ? "\nIf it is only damaged, move it away and try again." : "");
  }
  const isNeededAfterwards = (number: number) => (before.packages[number] ?? MISSING) !== MISSING;
  if (!(chain.length === 1 && first.set.bridge) && ours.some(isNeededAfterwards)) {
    throw new EvrfsError("EIO", `${first.folder.path("record.json")} is damaged: its packages do not add up`);
  }
  requireManifest(history, first, "before");
}

function stale(path: string, advice = ""): EvrfsError {
  return new EvrfsError(
    "ESTALE",
    `${path} was replaced since the last repack, by another tool or a game update. Going back could damage the game, so nothing was changed.${advice}`,
  );
}
