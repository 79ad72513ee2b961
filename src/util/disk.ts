import * as fs from "node:fs";
import { basename, dirname, join } from "node:path";
import { copyBytes } from "./copy.js";
import { about, errorCode } from "./errors.js";
import { remove, rename } from "./in-use.js";
import { ON_WINDOWS } from "./windows.js";

/** Every way in which a repack changes the disk. It is injected, so that tests can fail or stop each step. */
export interface Disk {
  /** Creates a file that must not exist yet. */
  create(path: string): Promise<OutputFile>;
  /** Clones where the filesystem can. `to` must not exist yet. */
  copy(from: string, to: string): Promise<void>;
  rename(from: string, to: string): Promise<void>;
  /** Removes a file or a whole folder, if it is there. */
  remove(path: string): Promise<void>;
  makeFolder(path: string): Promise<void>;
  /** Makes a file's bytes, or a folder's entries, survive a power cut. */
  sync(path: string): Promise<void>;
}

export interface OutputFile {
  append(bytes: Buffer): Promise<void>;
  sync(): Promise<void>;
  close(): Promise<void>;
}

export const realDisk: Disk = {
  async create(path) {
    const handle = await fs.promises.open(path, "wx");
    const named = (error: unknown) => Promise.reject(about(path, error));
    return {
      append: (bytes) => handle.writeFile(bytes).catch(named),
      sync: () => handle.sync().catch(named),
      close: () => handle.close().catch(named),
    };
  },

  copy: copyBytes,
  rename,
  remove,

  async makeFolder(path) {
    await fs.promises.mkdir(path, { recursive: true });
  },

  async sync(path) {
    const isFolder = fs.statSync(path).isDirectory();
    // Windows cannot sync a folder, and syncs a file only through a handle that may write.
    if (isFolder && ON_WINDOWS) return;
    const handle = await fs.promises.open(path, ON_WINDOWS ? "r+" : "r");
    try {
      await handle.sync();
    } catch (error) {
      refuseFailedSync(path, isFolder, error);
    } finally {
      await handle.close();
    }
  },
};

/** As `Disk.sync`, for the overlay, whose steps do not wait. */
export function syncNow(path: string): void {
  const isFolder = fs.statSync(path).isDirectory();
  if (isFolder && ON_WINDOWS) return;
  const fd = fs.openSync(path, ON_WINDOWS ? "r+" : "r");
  try {
    fs.fsyncSync(fd);
  } catch (error) {
    refuseFailedSync(path, isFolder, error);
  } finally {
    fs.closeSync(fd);
  }
}

/** Not every filesystem can sync a folder. */
function refuseFailedSync(path: string, isFolder: boolean, error: unknown): void {
  if (!isFolder || !["EINVAL", "ENOTSUP"].includes(errorCode(error) ?? "")) throw about(path, error);
}

/** Makes a folder and those above it so that a power cut cannot take them, with all that was synced inside. */
export async function makeSyncedFolder(disk: Disk, path: string): Promise<void> {
  if (fs.existsSync(path)) return;
  const parent = dirname(path);
  if (parent !== path) await makeSyncedFolder(disk, parent);
  await disk.makeFolder(path);
  await disk.sync(parent);
}

export async function writeSynced(disk: Disk, path: string, bytes: Buffer | string): Promise<void> {
  const file = await disk.create(path);
  try {
    await file.append(typeof bytes === "string" ? Buffer.from(bytes) : bytes);
    await file.sync();
  } finally {
    await file.close();
  }
}

/** After a crash, `path` holds what it held before, or all of `bytes`. */
export function writeAtomically(disk: Disk, path: string, bytes: Buffer | string): Promise<void> {
  return replace(disk, path, (temporary) => writeSynced(disk, temporary, bytes));
}

export function copyAtomically(disk: Disk, from: string, to: string): Promise<void> {
  return replace(disk, to, async (temporary) => {
    await disk.copy(from, temporary);
    await matchAccess(temporary, from);
    await disk.sync(temporary);
  });
}

/** Moves a synced file so that `to` appears whole, also where a linked folder puts it on another filesystem. */
export async function move(disk: Disk, from: string, to: string): Promise<void> {
  try {
    await disk.rename(from, to);
    await disk.sync(dirname(to));
  } catch (error) {
    if (errorCode(error) !== "EXDEV") throw error;
    await copyAtomically(disk, from, to);
    await disk.remove(from);
  }
}

/** Lets whoever can use `model` use `path` too, whatever our user and umask. Not every filesystem or user can. */
export async function matchAccess(path: string, model: string): Promise<void> {
  const { uid, gid, mode } = fs.statSync(model);
  await fs.promises.chown(path, uid, gid).catch(() => {});
  await fs.promises.chmod(path, (mode & 0o777) | 0o200).catch(() => {});
}

async function replace(disk: Disk, path: string, write: (temporary: string) => Promise<void>): Promise<void> {
  const temporary = join(dirname(path), `.${basename(path)}.tmp`);
  await disk.remove(temporary);
  try {
    await write(temporary);
    await disk.rename(temporary, path);
  } catch (error) {
    await disk.remove(temporary).catch(() => {});
    throw error;
  }
  await disk.sync(dirname(path));
}
