import { availableParallelism } from "node:os";
import { Archive } from "../archive/archive.js";
import { BackgroundDecoder } from "../archive/cache/background-decoder.js";
import { checkLevel } from "../archive/codec/load.js";
import type { DataLocation } from "../archive/data-folder.js";
import { waitForRepack } from "../store/lock.js";
import { movedAway } from "../store/overlay.js";
import { dropEntries, findPending, spellingWithEdits } from "../store/pending.js";
import { repackOverlay } from "../store/repack.js";
import { Store, type StoreOptions } from "../store/store.js";
import { Workspace } from "../store/workspace.js";
import type { Listener } from "../tasks/running/messages.js";
import type { Ending, MountOptions, UnmountResult } from "../tasks/running/types.js";
import { explain } from "../util/errors.js";
import { exists } from "../util/paths.js";
import { plural } from "../util/text.js";
import { EditableFilesystem } from "./editable-filesystem.js";
import type { Filesystem } from "./filesystem.js";
import { ReadOnlyFilesystem } from "./read-only-filesystem.js";
import { type Ownership, Tree } from "./tree.js";

export type Outcome = Pick<UnmountResult, "repack" | "pending" | "discarded">;

/** A data folder opened as a filesystem. It knows nothing of FUSE. */
export interface Volume {
  readonly archive: Archive;
  readonly filesystem: Filesystem;
  /** The folder that holds, or would hold, its `.evrfs/`. */
  readonly root: string;
  /** Tells other writers where this one is mounted, or that it no longer is. */
  announce(mountpoint?: string): void;
  /** Deals with the edits and closes. `unmounted`: the kernel ended the mount in order. */
  end(ending: Ending, unmounted: boolean, listener: Listener): Promise<Outcome>;
}

/** With a second core, decoding runs beside serving. */
async function openArchive(data: DataLocation, options: MountOptions): Promise<Archive> {
  const archive = await Archive.open(data, {
    ...options,
    background: availableParallelism() > 1 ? new BackgroundDecoder() : undefined,
  });
  for (const { packages } of archive.sets) {
    const failure = packages.find((file) => file.failure)?.failure;
    if (failure) archive.warn(`${explain(failure)}; its files will not read`);
  }
  return archive;
}

export async function openReadOnly(data: DataLocation, ownership: Ownership, options: MountOptions): Promise<Volume> {
  await waitForRepack(data.root, options);
  const archive = await openArchive(data, options);
  const filesystem = new ReadOnlyFilesystem(new Tree(archive.sets, archive.spelling, ownership), archive.reader);
  try {
    const { edits } = await findPending(new Workspace(data.root), archive);
    if (edits.length > 0) {
      archive.warn(`${data.root} has ${plural(edits.length, "pending edit")}, which only a --write mount shows`);
    }
  } catch (error) {
    archive.warn(explain(error));
  }
  const end = async () => {
    archive.close();
    return { pending: 0, discarded: 0 };
  };
  return { archive, filesystem, root: data.root, announce() {}, end };
}

export async function openEditable(
  data: DataLocation,
  ownership: Ownership,
  options: MountOptions & StoreOptions,
): Promise<Volume> {
  const session = await Store.begin(data, options.output, options);
  const { workspace } = session;
  let archive: Archive | undefined;
  try {
    archive = await openArchive(data, options);
    checkLevel(archive.codec, options.level, archive.warn);
    await dropEntries(workspace, (await findPending(workspace, archive)).unchanged);
    return editableVolume(session, archive, ownership, options);
  } catch (error) {
    archive?.close();
    session.close();
    throw error;
  }
}

function editableVolume(session: Store, archive: Archive, ownership: Ownership, options: MountOptions): Volume {
  const { workspace, lock } = session;
  const spelling = spellingWithEdits(workspace, archive);
  const filesystem = new EditableFilesystem(new Tree(archive.sets, spelling, ownership), archive.reader, workspace);

  const finish = async (ending: Ending, listener: Listener): Promise<Outcome> => {
    // Compared with what this mount showed: a file saved unchanged is no edit, even if the game was updated since.
    const { edits, unchanged } = await findPending(workspace, archive);
    // Edits to a set that was not mounted are not this mount's to drop.
    const dropped = edits.filter(({ set }) => ending === "discard" && archive.setNamed(set));
    await dropEntries(workspace, [...unchanged, ...dropped]);
    if (ending !== "repack") return { pending: edits.length - dropped.length, discarded: dropped.length };
    for (const [symbol, name] of workspace.overlay.names()) spelling.names.set(symbol, name);
    const repack = await repackOverlay(workspace, {
      ...options,
      ...listener,
      signal: undefined,
      spelling,
      automatic: true,
    });
    return { repack, pending: 0, discarded: 0 };
  };

  return {
    archive,
    filesystem,
    root: workspace.root,
    announce: (mountpoint) => lock.announce(mountpoint),
    async end(ending, unmounted, listener) {
      try {
        if (!exists(workspace.folder)) throw movedAway(workspace.folder);
        lock.announce();
        filesystem.close(unmounted);
        return await finish(ending, listener);
      } finally {
        archive.close();
        session.close();
      }
    },
  };
}
