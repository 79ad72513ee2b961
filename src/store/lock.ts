import { closeSync, constants, fstatSync, ftruncateSync, lstatSync, openSync, writeSync } from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { STATE_FOLDER } from "../archive/names/names.js";
import { EvrfsError, errorCode } from "../util/errors.js";
import { type Release, tryExclude } from "../util/exclusion.js";
import { isCount, isText, optional, readJson, shaped } from "../util/json-file.js";
import { mountAt } from "../util/mount-table.js";
import type { Warn } from "../util/task.js";

const RETRY_MS = 20;
const QUIET_RETRIES = 25;

interface Owner {
  pid: number;
  mountpoint: string | undefined;
}

const isOwner = shaped<Owner>({ pid: isCount, mountpoint: optional(isText) });

export interface WaitOptions {
  readonly signal?: AbortSignal;
  readonly onWarning?: Warn;
}

/** Lets one process at a time change a data folder. The file's text only tells others who that is. */
export class WriterLock {
  private constructor(
    private readonly path: string,
    private releaseExclusion: Release | undefined,
  ) {}

  /** Waits for a command that will end by itself; refuses if the holder is a mount. */
  static async acquire(root: string, options: WaitOptions): Promise<WriterLock> {
    const path = lockPath(root);
    closeSync(openSync(path, constants.O_RDWR | constants.O_CREAT | constants.O_NOFOLLOW));
    const result = await contend(path, "exclusive", options);
    if (typeof result !== "function") {
      throw new EvrfsError(
        "EBUSY",
        `${root} is being edited by process ${result.pid} at ${result.mountpoint}. Unmount that first.`,
      );
    }
    const lock = new WriterLock(path, result);
    lock.announce();
    return lock;
  }

  announce(mountpoint?: string): void {
    const text = Buffer.from(JSON.stringify({ pid: process.pid, mountpoint }));
    const fd = openSync(this.path, constants.O_WRONLY | constants.O_NOFOLLOW);
    try {
      // A second link would carry the write to some other file.
      if (fstatSync(fd).nlink === 1) ftruncateSync(fd, writeSync(fd, text, 0, text.length, 0));
    } catch (error) {
      // A full disk must not stop `discard`, which is the way out of it.
      if (errorCode(error) !== "ENOSPC") throw error;
    } finally {
      closeSync(fd);
    }
  }

  release(): void {
    this.releaseExclusion?.();
    this.releaseExclusion = undefined;
  }
}

/** Lets a running repack finish, so that `umount` followed by any command sees its result. */
export async function waitForRepack(root: string, options: WaitOptions): Promise<void> {
  const path = lockPath(root);
  try {
    if (!lstatSync(path).isFile()) return;
    const result = await contend(path, "shared", options);
    if (typeof result === "function") result();
  } catch {
    // Reading is safe without the lock, so one that is absent or out of reach is no obstacle.
    options.signal?.throwIfAborted();
  }
}

function lockPath(root: string): string {
  return join(root, STATE_FOLDER, "lock");
}

/** Ends with the lock, or with the mount that holds it. A mount that has left the mount table is about to repack. */
async function contend(path: string, mode: "exclusive" | "shared", options: WaitOptions): Promise<Release | Owner> {
  for (let tries = 1; ; tries++) {
    const release = await tryExclude(path, mode);
    if (release) return release;
    const owner = ownerOf(path);
    if (owner?.mountpoint !== undefined && isRunning(owner.pid) && mountAt(owner.mountpoint)?.isEvrfs) return owner;
    if (tries === QUIET_RETRIES) {
      const who = owner ? `process ${owner.pid}` : "another evrfs";
      options.onWarning?.(`waiting for ${who} to finish with ${dirname(dirname(path))}`);
    }
    await sleep(RETRY_MS);
    options.signal?.throwIfAborted();
  }
}

function ownerOf(path: string): Owner | undefined {
  try {
    return readJson(path, isOwner);
  } catch {
    // The holder is writing it just now.
    return undefined;
  }
}

export function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) === "EPERM";
  }
}
