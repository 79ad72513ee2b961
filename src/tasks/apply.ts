import { join, resolve } from "node:path";
import type { Archive } from "../archive/archive.js";
import { type DataLocation, locateData, MANIFESTS } from "../archive/data-folder.js";
import { type Entry, entriesOf, overlapsOf } from "../store/history/entries.js";
import { undoNamed } from "../store/history/switch.js";
import { waitForRepack } from "../store/lock.js";
import { completeOutput } from "../store/output.js";
import { preview } from "../store/pack-edits.js";
import { refusePending } from "../store/pending.js";
import { destinationOf, Store, withStore } from "../store/store.js";
import { Workspace } from "../store/workspace.js";
import { UsageError } from "../util/errors.js";
import { exists } from "../util/paths.js";
import { withMods } from "./mods/load.js";
import { type Plan, planInTurn, planMod, touches } from "./mods/plan.js";
import { appliedMod, overlapsAmong, resultOf } from "./mods/result.js";
import type { AppliedMod, ApplyOptions, ApplyResult } from "./mods/types.js";

export type { ApplyOptions, ApplyResult };

/**
 * Packs mods into the data, each as an entry of the history that `undo` takes back. A mod is a folder, a zip or a
 * content pack. All are read and checked before the first is packed, and the later one wins.
 */
export async function apply(
  mods: string | readonly string[],
  data: string,
  options: ApplyOptions = {},
): Promise<ApplyResult> {
  const locations = [mods].flat();
  const { output, dryRun, pack } = options;
  refuseMisuse(locations, data, options);
  const given = options.store?.workspace.locate() ?? locateData(data);
  if (!options.store) await waitForRepack(given.root, options);

  // Planned before the lock is taken, so that a mod that cannot be applied leaves no trace.
  return withMods(locations, given, options, async (loaded, archive) => {
    if (pack !== undefined) return (await import("./mods/write-pack.js")).writePack(pack, loaded, archive, options);
    const destination = await checkedDestination(given, archive, options);
    const comesFirst = !dryRun && !options.replace && output === undefined;
    const plans = await planInTurn(loaded, archive, { ...options, comesFirst });
    const workspace = options.store?.workspace ?? new Workspace(given.root);
    const inForce = options.replace ? await entriesInForce(workspace, archive, plans) : [];
    const isNeeded = output !== undefined || inForce.length > 0 || plans.some(({ edits }) => edits.length > 0);
    if (dryRun || !isNeeded)
      return resultOf(destination, await rehearse(destination, workspace, plans, archive, inForce));
    return withStore(
      options,
      () => Store.begin(given, output, options),
      async (store) => resultOf(store.workspace.root, await commitAll(store, plans, archive, options)),
    );
  });
}

function refuseMisuse(mods: readonly string[], data: string, { pack, output, replace }: ApplyOptions): void {
  if (mods.length === 0) throw new UsageError("give at least one mod");
  if (/\.zip$/i.test(data) && !exists(join(data, MANIFESTS)))
    throw new UsageError(`${data} is not the game's data. Give the mods first, and the data last.`);
  if (pack !== undefined && output !== undefined) throw new UsageError("give --pack or --output, not both");
  if (replace && (pack ?? output) !== undefined)
    throw new UsageError("--replace takes entries out of the data, which --pack and --output leave as it is");
}

/** The folder that would be written. Refuses what a store would refuse. */
async function checkedDestination(given: DataLocation, archive: Archive, options: ApplyOptions): Promise<string> {
  const { output, store } = options;
  await refusePending(store?.workspace ?? new Workspace(given.root), archive);
  if (store) return store.workspace.root;
  const destination = destinationOf(given, output);
  if (output !== undefined) await refusePending(destination, archive);
  return resolve(output ?? given.root);
}

/** The entries that `replace` takes out. */
async function entriesInForce(workspace: Workspace, archive: Archive, plans: readonly Plan[]): Promise<Entry[]> {
  const names = plans.map(({ mod }): string | undefined => mod.source.name);
  return (await entriesOf(workspace, archive)).filter(({ name, state }) => state !== "off" && names.includes(name));
}

async function rehearse(
  data: string,
  workspace: Workspace,
  plans: readonly Plan[],
  archive: Archive,
  going: readonly Entry[],
): Promise<AppliedMod[]> {
  const applied: AppliedMod[] = [];
  for (const [at, plan] of plans.entries()) {
    const inHistory = await overlapsOf(workspace, archive, plan.edits);
    const overlaps = [
      ...inHistory.filter(({ number }) => !going.some((entry) => entry.number === number)),
      ...overlapsAmong(plans.slice(0, at), plan, archive.spelling),
    ];
    const replaced = going.filter(({ name }) => name === plan.mod.source.name).map(({ number }) => number);
    applied.push(appliedMod(plan, await preview(data, archive, plan.edits, archive.spelling), overlaps, replaced));
  }
  return applied;
}

async function commitAll(
  store: Store,
  plans: readonly Plan[],
  planned: Archive,
  options: ApplyOptions,
): Promise<AppliedMod[]> {
  (await store.state()).shareSpelling(planned);
  await store.refusePending();
  // Also when the data has the mods already.
  await completeOutput(store.workspace, options);
  const replaced: number[][] = [];
  for (const { mod } of options.replace ? plans : []) replaced.push(await undoNamed(store, mod.source.name, options));
  // That changes the data, and so may another command before the lock was had.
  const isAsPlanned = haveSameManifests(await store.state(), planned);

  const applied: AppliedMod[] = [];
  for (const [at, rehearsed] of plans.entries()) {
    const archive = await store.state();
    const holds = isAsPlanned && !plans.slice(0, at).some((earlier) => touches(earlier, rehearsed));
    const plan = holds ? rehearsed : await planMod(rehearsed.mod, archive, options);
    const overlaps = await overlapsOf(store.workspace, archive, plan.edits);
    const summary = await store.commit(plan.edits, { ...options, name: plan.mod.source.name, unchanged: plan.kept });
    applied.push(appliedMod(plan, summary, overlaps, replaced[at]));
  }
  return applied;
}

function haveSameManifests(now: Archive, then: Archive): boolean {
  return then.sets.every(({ name, file }) => now.setNamed(name)?.file.bytes.equals(file.bytes));
}
