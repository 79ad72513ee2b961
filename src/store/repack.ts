import type { OpenOptions } from "../archive/archive.js";
import type { Edit } from "../archive/asset.js";
import { looksTemporary } from "../archive/names/leftovers.js";
import { EvrfsError, errorCode, explain } from "../util/errors.js";
import { listSome, shellWord } from "../util/text.js";
import type { ViewOptions } from "../view/open.js";
import { rawIdOf } from "../view/raw/raw-view.js";
import type { FileId } from "../view/view.js";
import { Views } from "../view/views.js";
import type { OverlayEntry } from "./overlay.js";
import type { PackOptions, PackSummary } from "./pack-edits.js";
import {
  dropEntries,
  findPending,
  findScratch,
  type PendingFile,
  pathOfPending,
  type ScratchFiles,
} from "./pending.js";
import { isSameState, stateOf } from "./set-state.js";
import type { Store } from "./store.js";

export interface RepackOptions extends OpenOptions, PackOptions, Omit<ViewOptions, "view"> {
  /** @internal Nobody asked for this repack by name, so a file that may be half-written stops it. */
  readonly automatic?: boolean;
}

export interface RepackSummary extends PackSummary, ScratchFiles {}

/** Some of the overlay, which holds still while it is looked at. */
export interface Snapshot {
  readonly entries: readonly OverlayEntry[];
  /** Takes files that the packed data has now out of the overlay. */
  drop(ids: readonly FileId[]): Promise<void>;
}

/** For when nothing is mounted, and so nothing moves. */
export function wholeOverlay({ workspace }: Store): Snapshot {
  return { entries: workspace.overlay.scan(), drop: (ids) => dropEntries(workspace, ids) };
}

/** Packs the overlay's edits into the data as it is now. */
export async function repackOverlay(store: Store, snapshot: Snapshot, options: RepackOptions): Promise<RepackSummary> {
  const folder = shellWord(store.workspace.root);
  const { views, files } = await editsIn(store, snapshot, options);
  const unfinished = files.filter((file) => file.unfinished).map(pathOfPending);
  if (options.automatic && unfinished.length > 0) {
    throw new EvrfsError(
      "EBUSY",
      `not repacked: ${listSome(unfinished)} was still open for writing when a mount ended, or a write to it failed, and may be half-written.\nAll edits are kept. Check it, then run: evrfs repack ${folder}\nTo drop it instead: evrfs discard ${folder} ${shellWord(unfinished[0] as string)}`,
    );
  }

  let summary: RepackSummary;
  try {
    await refuseWhatCannotBePacked(files);
    const scratch = await findScratch(views, snapshot.entries);
    const { edits, warnings } = await convert(files, options);
    warnings.unshift(...replacedSets(store, views, edits), ...unfinished.map((path) => `${path} may be half-written`));
    summary = { ...(await store.commit(edits, options)), ...scratch };
    summary.warnings.unshift(...warnings, ...temporaryNames(files));
  } catch (cause) {
    options.signal?.throwIfAborted();
    const code = errorCode(cause) ?? "EIO";
    const first = code === "ENOSPC" ? "Free some space" : "Mend that";
    throw new EvrfsError(
      code,
      `the repack failed: ${explain(cause)}.\nAll edits are kept. ${first}, then run: evrfs repack ${folder}`,
      { cause },
    );
  }
  // What is left behind equals what is packed, so it is no edit, and the next writer clears it.
  await snapshot.drop(files.map(({ id }) => id)).catch((error) => summary.warnings.push(explain(error)));
  return summary;
}

/** A file that equals what its mount showed is no edit, even if the game was updated since. */
async function editsIn(store: Store, snapshot: Snapshot, options: RepackOptions) {
  let views = new Views(await store.lastState(), options);
  let { edits, unchanged } = await findPending(store.workspace, views, snapshot.entries);
  if (unchanged.length > 0) await snapshot.drop(unchanged);
  await store.finishLastChange();
  const now = await store.state();
  if (now !== views.archive) {
    const ids = new Set(edits.map(({ id }) => id));
    views = new Views(now, options);
    const left = snapshot.entries.filter(({ id }) => ids.has(id));
    ({ edits, unchanged } = await findPending(store.workspace, views, left));
    if (unchanged.length > 0) await snapshot.drop(unchanged);
  }
  return { views, files: edits };
}

async function refuseWhatCannotBePacked(files: readonly PendingFile[]): Promise<void> {
  const causes = files.flatMap((file) => (file.failure ? `${pathOfPending(file)}: ${file.failure}` : []));
  if (causes.length === 0 && files.some(({ view }) => view !== files[0]?.view)) {
    const editors = new Map<FileId, PendingFile>();
    for (const file of files) {
      for (const asset of (await file.view.assetsOf(file.id)).map(rawIdOf)) {
        const other = editors.get(asset) ?? file;
        editors.set(asset, other);
        if (other.view === file.view) continue;
        causes.push(`${pathOfPending(other)} and ${pathOfPending(file)} change the same asset; discard one of them`);
      }
    }
  }
  if (causes.length > 0) throw new EvrfsError("EINVAL", [...new Set(causes)].join("\n"));
}

async function convert(files: readonly PendingFile[], options: PackOptions) {
  const conversions = [];
  for (const view of new Set(files.map((file) => file.view))) {
    const own = files.filter((file) => file.view === view);
    conversions.push(await view.convert(own, options));
  }
  return { edits: conversions.flatMap((it) => it.edits), warnings: conversions.flatMap((it) => it.warnings) };
}

function temporaryNames(files: readonly PendingFile[]): string[] {
  return files
    .filter(({ kind, view, id }) => kind === "added" && looksTemporary(view.nameOf(id)))
    .map((file) => `${pathOfPending(file)} was added, but its name looks like a program's temporary file`);
}

function replacedSets({ workspace }: Store, { archive }: Views, edits: readonly Edit[]): string[] {
  return archive.sets.flatMap((set) => {
    const base = edits.some((edit) => edit.set === set.name) ? workspace.overlay.baseOf(set.name) : undefined;
    if (!base || isSameState(base, stateOf(set))) return [];
    return `${archive.spelling.set(set.name)} was replaced by another tool or a game update since these edits were made; they were applied to its new state`;
  });
}
