import { availableParallelism } from "node:os";
import { Archive, type OpenOptions } from "../archive/archive.js";
import { BackgroundDecoder } from "../archive/cache/background-decoder.js";
import type { DataLocation } from "../archive/data-folder.js";
import { type Role, type WaitOptions, waitForRepack } from "../store/lock.js";
import { countPending } from "../store/pending.js";
import type { RepackSummary } from "../store/repack.js";
import { Workspace } from "../store/workspace.js";
import { explain } from "../util/errors.js";
import type { TaskOptions } from "../util/task.js";
import { plural } from "../util/text.js";
import { openView, type ViewOptions } from "../view/open.js";
import type { View } from "../view/view.js";
import type { Filesystem } from "./filesystem.js";
import type { Ownership } from "./nodes.js";
import { ReadOnlyFilesystem } from "./read-only-filesystem.js";
import { Tree } from "./tree.js";

export interface VolumeOptions extends OpenOptions, ViewOptions, WaitOptions {}

/** What to do with the edits. */
export type Ending = "repack" | "keep" | "discard";

export interface Outcome {
  /** Present if a repack ran, also one that found nothing to do. */
  repack?: RepackSummary;
  /** How many edits are still pending, and how many were dropped. */
  pending: number;
  discarded: number;
}

/** A data folder opened as a filesystem. It knows no front end. */
export interface Volume {
  /** Of the packed state that shows now. */
  readonly view: View;
  readonly archive: Archive;
  readonly filesystem: Filesystem;
  /** The folder that holds, or would hold, its `.evrfs/`. */
  readonly root: string;
  /** Tells other writers what this one is, or that it is ending. */
  announce(role?: Role): void;
  /** Deals with the edits and closes. `unmounted`: the front end ended in order, so a closed file is whole. */
  end(ending: Ending, unmounted: boolean, task: TaskOptions): Promise<Outcome>;
}

export async function openReadOnly(data: DataLocation, ownership: Ownership, options: VolumeOptions): Promise<Volume> {
  await waitForRepack(data.root, options);
  const archive = await Archive.open(data, withBackgroundDecoder(options));
  const view = await openView(archive, options).catch((error) => {
    archive.close();
    throw error;
  });
  warnOfBadPackages(archive);
  try {
    const count = await countPending(new Workspace(data.root), archive);
    if (count > 0) archive.warn(`${data.root} has ${plural(count, "pending edit")}, which only a --write mount shows`);
  } catch (error) {
    archive.warn(explain(error));
  }
  const end = async () => {
    archive.close();
    return { pending: 0, discarded: 0 };
  };
  const filesystem = new ReadOnlyFilesystem(new Tree(view, ownership));
  return { view, archive, filesystem, root: data.root, announce() {}, end };
}

/** With a second core, decoding runs beside serving. */
export function withBackgroundDecoder<T extends OpenOptions>(options: T): T {
  return { ...options, background: availableParallelism() > 1 ? new BackgroundDecoder() : undefined };
}

export function warnOfBadPackages(archive: Archive): void {
  for (const { packages } of archive.sets) {
    const failure = packages.find((file) => file.failure)?.failure;
    if (failure) archive.warn(`${explain(failure)}; its files will not read`);
  }
}
