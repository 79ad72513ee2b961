import { accessSync, constants, mkdirSync, realpathSync } from "node:fs";
import { join, resolve } from "node:path";
import { type DataLocation, MANIFESTS, manifestPath, PACKAGES } from "../archive/data-folder.js";
import type { Disk } from "../util/disk.js";
import { EvrfsError, explain, ifExists } from "../util/errors.js";
import { exists, refuseNonFolder } from "../util/paths.js";
import { recoverCommit } from "./history/commit.js";
import { HistoryEntry, type Repack } from "./history/history.js";
import { finishUndo } from "./history/undo.js";
import { type WaitOptions, WriterLock } from "./lock.js";
import { finishOutput, refuseUsedOutput } from "./output.js";
import { Workspace } from "./workspace.js";

export interface StoreOptions extends WaitOptions {
  /** @internal */
  readonly disk?: Disk;
}

/** The right to change a data folder. Starting one finishes whatever a crash interrupted. */
export class Store {
  /** The repacks that an interrupted `undo` or `restore` was taking back. */
  undosFinished: Repack[] = [];
  repackFinished = false;

  private constructor(
    readonly workspace: Workspace,
    readonly lock: WriterLock,
  ) {}

  /** For making new edits to `data`, in place or in an `output` folder. */
  static async begin(data: DataLocation, output: string | undefined, options: StoreOptions): Promise<Store> {
    const workspace = destinationOf(data, output, options.disk);
    if (output === undefined) return Store.resume(workspace, options);
    mkdirSync(output, { recursive: true });
    return Store.start(new Workspace(realpathSync(output), options.disk), options, data.root);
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
      const session = new Store(new Workspace(seen.root, seen.disk), lock);
      await session.recover();
      const { workspace } = session;
      if (source !== undefined) refuseUsedOutput(workspace, source);
      if (!workspace.started || (source ?? workspace.source) !== workspace.source) await workspace.saveFormat(source);
      return session;
    } catch (error) {
      lock.release();
      throw error;
    }
  }

  close(): void {
    this.lock.release();
  }

  private async recover(): Promise<void> {
    const { workspace } = this;
    await workspace.disk.remove(workspace.path("tmp"));
    await finishOutput(workspace);
    // Only the newest entry can be unfinished. An older one without a record is somebody's doing, and stays.
    const newest = HistoryEntry.all(workspace).at(-1);
    if (newest && (newest.read()?.state ?? "packing") === "packing") {
      this.repackFinished = (await recoverCommit(newest)) !== undefined;
    }
    this.undosFinished = await finishUndo(workspace);
  }
}

/** Where new edits to `data` would go. It refuses what a session would refuse, and changes nothing. */
export function destinationOf(data: DataLocation, output: string | undefined, disk?: Disk): Workspace {
  const backup = data.sets.find(({ root, name, path }) => path !== manifestPath(root, name));
  if (backup) {
    throw new EvrfsError(
      "EROFS",
      `${backup.path} is a copy of a manifest, so it cannot be edited. Give the data folder.`,
    );
  }
  const root = output === undefined ? data.root : (ifExists(() => realpathSync(output)) ?? resolve(output));
  refuseNonFolder(root);
  const workspace = new Workspace(root, disk);
  if (output !== undefined && exists(root)) refuseUsedOutput(workspace, data.root);
  refuseReadOnly(workspace);
  return workspace;
}

export function refuseReadOnly({ root, folder }: Workspace): void {
  const own = [folder, ...["lock", "history", "overlay"].map((name) => join(folder, name))];
  for (const path of [root, join(root, MANIFESTS), join(root, PACKAGES), ...own]) {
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
