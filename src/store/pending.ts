import { readdirSync } from "node:fs";
import { join } from "node:path";
import { Archive, type OpenOptions } from "../archive/archive.js";
import type { AssetId, Edit } from "../archive/asset.js";
import type { Spelling } from "../archive/names/spelling.js";
import { FileContent } from "../util/content.js";
import { EvrfsError, ifExists } from "../util/errors.js";
import { readMountTable } from "../util/mount-table.js";
import { plural, shellWord } from "../util/text.js";
import { kindOfEdit } from "../view/raw/raw-view.js";
import { isAsset, type ScratchPlace } from "./place.js";
import type { Workspace } from "./workspace.js";

export interface Pending {
  readonly edits: (Edit & { unfinished?: boolean })[];
  readonly scratch: ScratchPlace[];
  /** Entries whose end state is what is packed already. */
  readonly unchanged: AssetId[];
}

/** Compares the overlay with the packed data. Only the end state counts, not how it came about. */
export async function findPending({ overlay }: Workspace, archive: Archive): Promise<Pending> {
  const pending: Pending = { edits: [], scratch: [], unchanged: [] };
  for (const { place, content: file, removed, open } of overlay.scan()) {
    const content = file && new FileContent(file.path, file.size);
    if (!isAsset(place)) {
      pending.scratch.push(place);
      continue;
    }
    const kind = content || removed ? await kindOfEdit(archive, place, content) : undefined;
    if (kind) pending.edits.push({ ...place, kind, content, unfinished: content && open });
    else pending.unchanged.push(place);
  }
  return pending;
}

/** Returns the entries that are no edits. They must be dropped before the packed data changes, or they become edits. */
export async function refusePending(workspace: Workspace, archive: Archive): Promise<AssetId[]> {
  const { edits, unchanged } = await findPending(workspace, archive);
  if (edits.length === 0) return unchanged;
  const folder = shellWord(workspace.root);
  const writer = readMountTable().find(
    ({ source, isEvrfs, isWritable }) => isEvrfs && isWritable && source === workspace.root,
  );
  const advice = `First run: ${writer ? `evrfs unmount ${shellWord(writer.mountpoint)}` : `evrfs repack ${folder}, or evrfs discard ${folder}`}`;
  throw new EvrfsError("EBUSY", `${workspace.root} has ${plural(edits.length, "pending edit")}. ${advice}`);
}

/** The archive's spelling, which also knows the names of what was added in the overlay. */
export function spellingWithEdits({ overlay, root }: Workspace, archive: Archive): Spelling {
  const symbols = overlay.scan().flatMap(({ place }) => (isAsset(place) ? [place.type, place.file] : [place.type]));
  const spelling = archive.loadSpelling(symbols, [root]);
  for (const [symbol, name] of overlay.names()) if (!spelling.names.has(symbol)) spelling.names.set(symbol, name);
  return spelling;
}

/** Takes assets out of the overlay, and with the last of them whatever was kept for their sake. */
export async function dropEntries(workspace: Workspace, places: readonly AssetId[]): Promise<void> {
  const { overlay, disk } = workspace;
  for (const place of places) {
    // The mark goes first: left without its content, it would turn an edit into a removal.
    for (const mark of ["removed", undefined, "open"] as const) await disk.remove(overlay.pathOf(place, mark));
  }
  const left = overlay.scan().map(({ place }) => place);
  for (const set of overlay.sets()) {
    if (!left.some((place) => place.set === set && isAsset(place))) await disk.remove(overlay.basePath(set));
  }
  if (left.length === 0) await disk.remove(overlay.namesPath);
  await removeEmptyFolders(workspace, overlay.folder);
}

async function removeEmptyFolders(workspace: Workspace, folder: string): Promise<void> {
  const entries = ifExists(() => readdirSync(folder, { withFileTypes: true }));
  if (!entries) return;
  for (const entry of entries) if (entry.isDirectory()) await removeEmptyFolders(workspace, join(folder, entry.name));
  if (readdirSync(folder).length === 0) await workspace.disk.remove(folder);
  // Synced, so that no power cut brings back an entry after an `undo` has made it an edit again.
  else await workspace.disk.sync(folder);
}

/** Every set, whichever were mounted: the overlay may hold edits to any of them. */
export function openAllSets(workspace: Workspace, options: OpenOptions): Promise<Archive> {
  return Archive.openWhatOpens(workspace.locate(), { ...options, sets: [] });
}
