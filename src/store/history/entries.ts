// The ledger, as users are told of it.

import type { Archive } from "../../archive/archive.js";
import type { AssetId, Edit } from "../../archive/asset.js";
import type { AssetSet } from "../../archive/asset-set.js";
import { sum } from "../../util/task.js";
import type { Workspace } from "../workspace.js";
import { setsOf } from "./chain.js";
import { requireManifest } from "./copies.js";
import type { Repack } from "./history.js";
import { type EntryState, Ledger } from "./ledger.js";
import { idText } from "./owned.js";
import { restOfTextures } from "./textures.js";
import type { EntryName } from "./title.js";

/** The files that something has in common with an entry. */
export interface Overlap extends EntryName {
  paths: string[];
}

export interface Tally {
  sets: string[];
  changed: number;
  added: number;
  removed: number;
}

export interface Entry extends EntryName, Tally {
  time: string;
  state: EntryState;
  /** The bytes of its assets. */
  size: number;
  /** Whether it is in force, and later entries hide all of it. */
  hidden: boolean;
  hiddenBy: Overlap[];
}

export function nameOf({ folder, record }: Repack): EntryName {
  return { number: folder.number, name: record.name };
}

export function tallyOf({ record: { sets } }: Repack, { spelling }: Archive): Tally {
  return {
    sets: sets.map(({ name }) => spelling.set(name)),
    changed: sum(sets, (set) => set.changed),
    added: sum(sets, (set) => set.added),
    removed: sum(sets, (set) => set.removed),
  };
}

/** Oldest first. */
export async function entriesOf(
  workspace: Workspace,
  archive: Archive,
  ledger = new Ledger(workspace, archive),
): Promise<Entry[]> {
  const claims = await ledger.claimsIn(setsOf(ledger.entries));
  const entries: Entry[] = [];
  for (const entry of ledger.entries) {
    const [state, owned] = [ledger.stateOf(entry), (await ledger.ownedBy(entry)) ?? []];
    const changes = state === "on" ? owned.filter(({ kind }) => kind) : [];
    const hidden = changes.flatMap((asset): [Repack, string][] => {
      const owner = claims.get(idText(asset))?.entry;
      return owner && owner !== entry ? [[owner, asset.origin ?? archive.spelling.path(asset.set, asset)]] : [];
    });
    entries.push({
      ...nameOf(entry),
      time: entry.record.time,
      state,
      ...tallyOf(entry, archive),
      size: sum(owned, ({ place }) => place?.at(-1) ?? 0),
      hidden: hidden.length > 0 && hidden.length === changes.length,
      hiddenBy: grouped(hidden),
    });
  }
  return entries;
}

/** The entries in force that `edits` would hide, wholly or in part. */
export async function overlapsOf(workspace: Workspace, archive: Archive, edits: readonly Edit[]): Promise<Overlap[]> {
  const claims = await new Ledger(workspace, archive).claimsIn(edits.map(({ set }) => set));
  if (claims.size === 0) return [];
  const pathOf = (edit: Edit) => edit.origin?.path ?? archive.spelling.path(edit.set, edit);
  const overlap = (asset: AssetId, cause: Edit): [Repack, string][] => {
    const claim = claims.get(idText(asset));
    return claim ? [[claim.entry, pathOf(cause)]] : [];
  };
  const rest = await restOfTextures(archive, edits);
  return grouped([
    ...edits.flatMap((edit) => overlap(edit, edit)),
    ...rest.flatMap(({ asset, cause }) => overlap(asset, cause)),
  ]);
}

/** The path of a set's manifest as it was before the repacks that the set now has. */
export function originalManifest(workspace: Workspace, archive: Archive, set: AssetSet): string {
  const ledger = new Ledger(workspace, archive);
  const [first] = ledger.chainOf(set.name);
  return first ? requireManifest(ledger.history, first, "before") : set.location.path;
}

function grouped(pairs: readonly [Repack, string][]): Overlap[] {
  const paths = new Map<Repack, Set<string>>();
  for (const [entry, path] of pairs) paths.set(entry, (paths.get(entry) ?? new Set<string>()).add(path));
  return [...paths]
    .map(([entry, each]) => ({ ...nameOf(entry), paths: [...each] }))
    .sort((a, b) => a.number - b.number);
}
