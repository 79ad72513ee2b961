// Takes entries out from under later ones, and puts them back on top. Either is a new repack.

import type { Archive } from "../../archive/archive.js";
import type { AssetId, EditKind } from "../../archive/asset.js";
import type { AssetSet } from "../../archive/asset-set.js";
import { EvrfsError } from "../../util/errors.js";
import { using } from "../../util/task.js";
import { type PackOptions, type PackSummary, packPlans, requireSet } from "../pack-edits.js";
import type { Store } from "../store.js";
import { type Step, setsOf } from "./chain.js";
import { findManifest, readRows, requireManifest } from "./copies.js";
import { nameOf } from "./entries.js";
import type { Purpose, Repack } from "./history.js";
import { type Claim, Ledger } from "./ledger.js";
import { OwnedReader } from "./owned.js";
import type { SetPlan, Write } from "./stage.js";
import { titleOf } from "./title.js";

/** Takes out every entry of a name that is in force or lost, and returns their numbers. */
export async function undoNamed(store: Store, name: string, options: PackOptions = {}): Promise<number[]> {
  const ledger = new Ledger(store.workspace, await store.state());
  const entries = ledger.entries.filter((entry) => entry.record.name === name && ledger.stateOf(entry) !== "off");
  if (entries.length > 0) await undoEntries(store, ledger, entries, options);
  return numbersOf(entries);
}

/** Each of their assets goes to the latest other entry that owns it, or else back to the original. */
export function undoEntries(
  store: Store,
  ledger: Ledger,
  entries: readonly Repack[],
  options: PackOptions,
): Promise<PackSummary> {
  const isInForce = (name: string) => ledger.stackOf(name).some((entry) => entries.includes(entry));
  const sets = setsOf(entries).filter(isInForce);
  return switchSets(store, ledger, sets, { undoes: numbersOf(entries) }, options, async (set, writeOf, { codec }) => {
    const stack = ledger.stackOf(set.name);
    await requireAssets(ledger, stack);
    const original = await readRows(
      requireManifest(ledger.history, ledger.chainOf(set.name)[0] as Step, "before"),
      codec,
    );
    const staying = stack.filter((entry) => !entries.includes(entry));
    const heirs = await ledger.claims(set.name, staying);
    const going = new Map([...(await ledger.claims(set.name))].filter(([, { entry }]) => entries.includes(entry)));
    const inherited = [...heirs].filter(([id]) => going.has(id)).map(([, heir]) => writeOf(heir));
    const restored = [...going]
      .filter(([id]) => !heirs.has(id))
      .map(([, { asset }]) => {
        const originalRow = original.index.find(asset);
        return { ...describe(set, asset, originalRow !== undefined), originalRow };
      });
    return { writes: [...inherited, ...restored], original };
  });
}

/** Writes their assets again, from the history's copies. */
export async function redoEntries(
  store: Store,
  ledger: Ledger,
  entries: readonly Repack[],
  options: PackOptions,
): Promise<PackSummary> {
  await requireAssets(ledger, entries);
  const purpose = { redoes: numbersOf(entries) };
  return switchSets(store, ledger, setsOf(entries), purpose, options, async (set, writeOf, { codec }) => {
    const writes = [...(await ledger.claims(set.name, entries)).values()].map(writeOf);
    const [first] = ledger.chainOf(set.name);
    const path = first && writes.some(({ kind }) => kind === "added") && findManifest(ledger.history, first, "before");
    return { writes, original: path ? await readRows(path, codec) : undefined };
  });
}

async function switchSets(
  store: Store,
  ledger: Ledger,
  sets: readonly string[],
  purpose: Purpose,
  options: PackOptions,
  plan: (set: AssetSet, writeOf: (claim: Claim) => Write, archive: Archive) => Promise<SetPlan>,
): Promise<PackSummary> {
  await store.refusePending();
  const archive = await store.state();
  return using(new OwnedReader(ledger.history, archive.codec), async (reader) => {
    const plans = new Map<AssetSet, SetPlan>();
    for (const set of sets.map((name) => requireSet(archive, name))) {
      const writeOf = ({ entry, asset }: Claim): Write => {
        const content = reader.contentOf(entry, asset);
        return { ...describe(set, asset, content !== undefined), content };
      };
      plans.set(set, await plan(set, writeOf, archive));
    }
    return store.change(() => packPlans(store.workspace, archive, plans, purpose, options));
  });
}

/** What it means for the set as it is now that an asset will be there, or will not. */
function describe(holder: AssetSet, asset: Claim["asset"], willExist: boolean): Write {
  const { set, type, file } = asset;
  const id: AssetId = { set, type, file };
  const isThere = holder.index.find(id) !== undefined;
  if (isThere === willExist && !(isThere && asset.kind)) return id;
  const kind: EditKind = !willExist ? "removed" : isThere ? "changed" : "added";
  return { ...id, kind, origin: asset.origin === undefined ? undefined : { path: asset.origin, kind } };
}

async function requireAssets(ledger: Ledger, entries: readonly Repack[]): Promise<void> {
  for (const entry of entries) {
    if (await ledger.ownedBy(entry)) continue;
    throw new EvrfsError(
      "EIO",
      `${entry.folder.path()} no longer tells what entry ${titleOf(nameOf(entry))} changed. Take it out if it is lost, and apply its mod again.`,
    );
  }
}

function numbersOf(entries: readonly Repack[]): number[] {
  return entries.map(({ folder }) => folder.number);
}
