import { readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { Archive, type OpenOptions } from "../archive/archive.js";
import type { EditKind } from "../archive/asset.js";
import type { Spelling } from "../archive/names/spelling.js";
import { fromHex } from "../archive/symbol.js";
import { EvrfsError, explain, ifExists } from "../util/errors.js";
import { readMountTable } from "../util/mount-table.js";
import { exists } from "../util/paths.js";
import { plural, shellWord } from "../util/text.js";
import { selectIds } from "../view/selection.js";
import { type FileId, pathIn, type SavedFile, stepsOfId, type View } from "../view/view.js";
import { Views } from "../view/views.js";
import { type OverlayEntry, stray } from "./overlay.js";
import type { Changes } from "./pack-edits.js";
import { folderOf, isScratchId, SCRATCH, scratchName, scratchPath } from "./scratch.js";
import { mayBeHalfWritten } from "./seal.js";
import type { Workspace } from "./workspace.js";

/** A saved file that differs from what is packed. */
export interface PendingFile extends SavedFile {
  readonly view: View;
  readonly kind: EditKind;
  readonly unfinished: boolean;
  /** Why it will not convert. */
  readonly failure?: string;
}

export interface Pending {
  readonly edits: PendingFile[];
  /** Entries whose end state is what is packed already. */
  readonly unchanged: FileId[];
}

export interface ScratchFiles {
  /** Files and folders that stay in the overlay and are never packed. */
  scratch: string[];
  /** By path, for those whose name does not make it plain. */
  whyScratch?: Record<string, string>;
}

export interface PendingStatus extends ScratchFiles {
  pending: Changes;
  /** Pending files that may be half-written: they are open, were open when a mount ended, or a write failed. */
  unfinished: string[];
  /** Pending files that a repack would refuse. */
  unconvertible: { path: string; cause: string }[];
}

/** Compares the overlay with the packed data. Only the end state counts, not how it came about. */
export async function findPending(
  { overlay }: Workspace,
  state: Archive | Views,
  entries: readonly OverlayEntry[] = overlay.scan(),
): Promise<Pending> {
  const views = state instanceof Views ? state : new Views(state);
  const pending: Pending = { edits: [], unchanged: [] };
  for (const entry of entries.filter(({ id }) => !isScratchId(id))) {
    const { id, content, removed } = entry;
    const view = await views.ofFile(id);
    if (!view) throw stray(overlay.pathOf(id));
    const file = { id, content, view, unfinished: mayBeHalfWritten(overlay, entry) };
    try {
      const kind = content || removed ? await view.compare(file) : undefined;
      if (kind) pending.edits.push({ ...file, kind });
      else pending.unchanged.push(id);
    } catch (error) {
      pending.edits.push({ ...file, kind: (await view.find(id)) ? "changed" : "added", failure: explain(error) });
    }
  }
  return pending;
}

export async function countPending(workspace: Workspace, archive: Archive): Promise<number> {
  return (await findPending(workspace, archive)).edits.length;
}

/** The files that any of the paths or globs match; all of them if there is none. */
export function selectPending(files: readonly PendingFile[], patterns: readonly string[]): PendingFile[] {
  const byId = new Map(files.map((file) => [file.id, file]));
  const views = [...new Set(files.map(({ view }) => view))];
  const viewOf = (id: FileId) => views.find((view) => view.owns(id)) as View;
  return selectIds([...byId.keys()], patterns, viewOf).flatMap((id) => byId.get(id) ?? []);
}

export function pathOfPending({ view, id }: PendingFile): string {
  return pathIn(view, id);
}

export function changesOfPending(files: readonly PendingFile[]): Changes {
  const paths = (kind: EditKind) => files.filter((file) => file.kind === kind).map(pathOfPending);
  return { changed: paths("changed"), added: paths("added"), removed: paths("removed") };
}

/** A scratch folder stands for all that it holds. */
export async function findScratch(views: Views, entries: readonly OverlayEntry[]): Promise<ScratchFiles> {
  const saved = new Set(entries.flatMap(({ id, content }) => (content ? [id] : [])));
  const found: ScratchFiles = { scratch: [] };
  for (const { id, isFolder } of entries) {
    if (!isScratchId(id) || isScratchId(folderOf(id))) continue;
    const view = await views.ofFolder(folderOf(id));
    const path = scratchPath(view, id) + (isFolder ? "/" : "");
    found.scratch.push(path);
    const meaning = isFolder ? undefined : view.interpret(folderOf(id), scratchName(id), "file", (it) => saved.has(it));
    const why = meaning && "scratch" in meaning && meaning.scratch;
    if (typeof why === "string") found.whyScratch = { ...found.whyScratch, [path]: why };
  }
  return found;
}

export async function pendingStatus(
  workspace: Workspace,
  state: Archive | Views,
  entries: readonly OverlayEntry[] = workspace.overlay.scan(),
): Promise<PendingStatus> {
  if (state instanceof Archive) spellingWithEdits(workspace, state);
  const views = state instanceof Views ? state : new Views(state);
  const { edits } = await findPending(workspace, views, entries);
  return {
    pending: changesOfPending(edits),
    unfinished: edits.filter((file) => file.unfinished).map(pathOfPending),
    unconvertible: edits.flatMap((file) => (file.failure ? { path: pathOfPending(file), cause: file.failure } : [])),
    ...(await findScratch(views, entries)),
  };
}

/** Returns the entries that are no edits. They must be dropped before the packed data changes, or they become edits. */
export async function refusePending(workspace: Workspace, archive: Archive): Promise<FileId[]> {
  const { edits, unchanged } = await findPending(workspace, archive);
  if (edits.length === 0) return unchanged;
  const folder = shellWord(workspace.root);
  const writer = readMountTable().find(
    ({ source, isEvrfs, isWritable }) => isEvrfs && isWritable && source === workspace.root,
  );
  const advice = `First run: ${writer ? `evrfs unmount ${shellWord(writer.mountpoint)}` : `evrfs repack ${folder}, or evrfs discard ${folder}`}`;
  throw new EvrfsError("EBUSY", `${workspace.root} has ${plural(edits.length, "pending edit")}. ${advice}`);
}

/** Loads the archive's spelling so that it also knows the names of what was added in the overlay. */
export function spellingWithEdits({ overlay, root }: Workspace, archive: Archive): Spelling {
  const steps = overlay.scan().flatMap(({ id }) => id.split(/[/.]/));
  const spelling = archive.loadSpelling(
    steps.flatMap((step) => fromHex(step) ?? []),
    [root],
  );
  for (const [symbol, name] of overlay.names()) if (!spelling.names.has(symbol)) spelling.names.set(symbol, name);
  return spelling;
}

/** Takes files out of the overlay, and with the last of them whatever was kept for their sake. */
export async function dropEntries(workspace: Workspace, ids: readonly FileId[]): Promise<void> {
  const { overlay, disk } = workspace;
  // In this order, also on the disk. A "removed" mark without its content would turn an edit into a removal, and
  // content without its "open" mark would pass for whole.
  let unsynced: string[] = [];
  for (const mark of ["removed", undefined, "open"] as const) {
    const paths = ids.map((id) => overlay.pathOf(id, mark)).filter((path) => exists(path));
    if (paths.length === 0) continue;
    for (const folder of new Set(unsynced.map((path) => dirname(path)))) await disk.sync(folder);
    for (const path of paths) await disk.remove(path);
    unsynced = paths;
  }
  const left = overlay.scan().map(({ id }) => id);
  const edited = new Set(left.filter((id) => !isScratchId(id)).map((id) => stepsOfId(id)[0]));
  for (const set of overlay.sets()) if (!edited.has(set)) await disk.remove(overlay.basePath(set));
  if (left.length === 0) await disk.remove(overlay.namesPath);
  if (!exists(overlay.folder)) return;
  await removeEmptyFolders(workspace, overlay.folder);
  await disk.sync(workspace.folder);
}

async function removeEmptyFolders(workspace: Workspace, folder: string, isScratch = false): Promise<void> {
  const entries = ifExists(() => readdirSync(folder, { withFileTypes: true }));
  if (!entries) return;
  // An empty scratch folder is the user's.
  for (const entry of isScratch ? [] : entries) {
    if (entry.isDirectory()) await removeEmptyFolders(workspace, join(folder, entry.name), entry.name === SCRATCH);
  }
  if (readdirSync(folder).length === 0) await workspace.disk.remove(folder);
  // Synced, so that no power cut brings back an entry after an `undo` has made it an edit again.
  else await workspace.disk.sync(folder);
}

/** Every set, whichever were mounted: the overlay may hold edits to any of them. */
export function openAllSets(workspace: Workspace, options: OpenOptions): Promise<Archive> {
  return Archive.openWhatOpens(workspace.locate(), { ...options, sets: [] });
}
