import { accessSync, constants } from "node:fs";
import { join, resolve } from "node:path";
import type { Archive, OpenOptions } from "../archive/archive.js";
import type { Edit } from "../archive/asset.js";
import { type DataLocation, manifestPath, manifestsFolder, packagesFolder } from "../archive/data-folder.js";
import type { PackageFile } from "../archive/package-file.js";
import { type Disk, makeSyncedFolder } from "../util/disk.js";
import { EvrfsError, explain, ifExists } from "../util/errors.js";
import { exists, realPath, refuseNonFolder } from "../util/paths.js";
import { using } from "../util/task.js";
import { recoverCommit } from "./history/commit.js";
import type { Repack } from "./history/history.js";
import { recoverHistory } from "./history/recover.js";
import { finishUndo } from "./history/undo.js";
import { type WaitOptions, WriterLock } from "./lock.js";
import { finishOutput, refuseUsedOutput } from "./output.js";
import { type PackOptions, type PackSummary, packEdits } from "./pack-edits.js";
import { dropEntries, openAllSets, refusePending } from "./pending.js";
import { Workspace } from "./workspace.js";

export interface StoreOptions extends OpenOptions, WaitOptions {
  /** @internal */
  readonly disk?: Disk;
  /** @internal A store that this process holds already. */
  readonly store?: Store;
}

/** The right to change a data folder, and its packed state. Opening one finishes whatever a crash interrupted. */
export class Store {
  /** The repacks that an interrupted `undo` or `restore` was taking back. */
  undosFinished: Repack[] = [];
  repackFinished = false;
  private archive: Archive | undefined;
  /** The packages of earlier states, which files that were opened then may still be reading. */
  private readonly retired: PackageFile[] = [];
  private readonly listeners = new Set<(archive: Archive) => Promise<void>>();

  private constructor(
    readonly workspace: Workspace,
    readonly lock: WriterLock,
    private readonly options: OpenOptions,
  ) {}

  /** For making new edits to `data`, in place or in an `output` folder. */
  static async begin(data: DataLocation, output: string | undefined, options: StoreOptions): Promise<Store> {
    const workspace = destinationOf(data, output, options.disk);
    if (output === undefined) return Store.resume(workspace, options);
    await makeSyncedFolder(workspace.disk, resolve(output));
    return Store.start(new Workspace(realPath(output), options.disk), options, data.root);
  }

  /** For going on with what a workspace holds. */
  static resume(workspace: Workspace, options: StoreOptions): Promise<Store> {
    return Store.start(workspace, options, undefined);
  }

  private static async start(seen: Workspace, options: StoreOptions, source: string | undefined): Promise<Store> {
    refuseReadOnly(seen);
    await seen.disk.makeFolder(seen.folder);
    const lock = await WriterLock.acquire(seen.root, options);
    try {
      // Read again: the last holder may have changed it while we waited.
      const store = new Store(new Workspace(seen.root, seen.disk), lock, options);
      await store.recover();
      const { workspace } = store;
      if (source !== undefined) refuseUsedOutput(workspace, source);
      await workspace.bringUpToDate(source ?? workspace.source);
      return store;
    } catch (error) {
      lock.release();
      throw error;
    }
  }

  /** Every set as it is on disk now, whichever were picked: pending edits may be to any. It is the store's to close. */
  async state(): Promise<Archive> {
    const earlier = this.archive;
    const archive = await (earlier
      ? earlier.reopen(this.workspace.locate())
      : openAllSets(this.workspace, this.options));
    this.archive = archive;
    if (!earlier || earlier === archive) return archive;
    this.retired.push(...earlier.lacking(archive));
    for (const listener of this.listeners) await listener(archive);
    return archive;
  }

  /** The state that `state` gave last, even if another tool has replaced it since. */
  async lastState(): Promise<Archive> {
    return this.archive ?? this.state();
  }

  /** The one way for edits into a set. They are to the state that `state` gave last. */
  async commit(edits: readonly Edit[], options: PackOptions): Promise<PackSummary> {
    const archive = await this.lastState();
    return this.change(() => packEdits(this.workspace, archive, edits, archive.spelling, options));
  }

  /** Runs work that swaps manifests, such as an undo, and then tells the listeners, however far it got. */
  async change<T>(work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } finally {
      if (this.listeners.size > 0) await this.state();
    }
  }

  /**
   * A store that is held for long may have failed halfway through a fold, whose end changes the manifest once more, or
   * through an undo, which would take the next commit along. Returns the repacks that such an undo took back.
   */
  async finishLastChange(): Promise<Repack[]> {
    await recoverCommit(this.workspace);
    return finishUndo(this.workspace);
  }

  /** Returns what ends the listening. */
  onCommit(listener: (archive: Archive) => Promise<void>): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  /** Files that are no edits are dropped, because they would become edits once the packed data changes. */
  async refusePending(): Promise<void> {
    await dropEntries(this.workspace, await refusePending(this.workspace, await this.state()));
  }

  /** Closes the packages of earlier states, but for those of the states that open files still read. */
  closeRetired(inUse: readonly Archive[] = []): void {
    const needed = new Set(inUse.flatMap(({ packages }) => packages));
    for (const file of this.retired.splice(0)) {
      if (needed.has(file)) this.retired.push(file);
      else file.close();
    }
  }

  close(): void {
    this.closeRetired();
    this.archive?.close();
    this.lock.release();
  }

  private async recover(): Promise<void> {
    const { workspace } = this;
    await workspace.disk.remove(workspace.path("tmp"));
    await finishOutput(workspace);
    const { packed, undone } = await recoverHistory(workspace);
    this.repackFinished = packed;
    this.undosFinished = undone;
  }
}

/** Runs work on the store that the caller holds, or else on one that is opened for it. */
export async function withStore<T>(
  options: StoreOptions,
  open: () => Promise<Store>,
  work: (store: Store) => Promise<T>,
): Promise<T> {
  const { store } = options;
  if (!store) return using(open(), work);
  store.undosFinished = await store.finishLastChange();
  return work(store);
}

/** Where new edits to `data` would go. It refuses what a store would refuse, and changes nothing. */
export function destinationOf(data: DataLocation, output: string | undefined, disk?: Disk): Workspace {
  const backup = data.sets.find(({ root, name, path }) => path !== manifestPath(root, name));
  if (backup) {
    throw new EvrfsError(
      "EROFS",
      `${backup.path} is a copy of a manifest, so it cannot be edited. Give the data folder.`,
    );
  }
  const root = output === undefined ? data.root : (ifExists(() => realPath(output)) ?? resolve(output));
  refuseNonFolder(root);
  const workspace = new Workspace(root, disk);
  if (output !== undefined && exists(root)) refuseUsedOutput(workspace, data.root);
  refuseReadOnly(workspace);
  return workspace;
}

export function refuseReadOnly({ root, folder }: Workspace): void {
  const own = [folder, ...["lock", "history", "overlay"].map((name) => join(folder, name))];
  for (const path of [root, manifestsFolder(root), packagesFolder(root), ...own]) {
    try {
      ifExists(() => accessSync(path, constants.W_OK));
    } catch (cause) {
      const advice = own.includes(path)
        ? `If evrfs was run as another user, take ${folder} back with chown -R.`
        : "Use --output DIR to leave it as it is and write the result elsewhere.";
      throw new EvrfsError("EROFS", `cannot write to ${explain(cause)}. ${advice}`, { cause });
    }
  }
}
