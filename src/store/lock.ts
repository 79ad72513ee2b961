import { closeSync, lstatSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { STATE_FOLDER } from "../archive/names/names.js";
import { EvrfsError, errorCode } from "../util/errors.js";
import { tryExclude } from "../util/exclusion.js";
import { mountAt } from "../util/mount-table.js";
import type { Warn } from "../util/task.js";
import { ON_WINDOWS } from "../util/windows.js";
import { type Claim, OwnClaim, readClaim } from "./claim.js";

const RETRY_MS = 20;
const QUIET_RETRIES = 25;
const LOCK = "lock";
/** Nobody can read a file that Windows holds, so there the claim stands beside the lock, and elsewhere in it. */
const WINDOWS_CLAIM = "lock.windows";

export interface WaitOptions {
  readonly signal?: AbortSignal;
  readonly onWarning?: Warn;
}

/** What keeps a writer running until it is told to stop: its mountpoint, or that it is `evrfs serve`. */
export type Role = string | { readonly server: true };

/** The holder of a data folder's lock. */
export interface Writer extends Pick<Claim, "pid" | "mountpoint" | "server"> {
  /** False if it runs under Windows and we do not, or the other way round. Its id then means nothing here. */
  isLocal: boolean;
}

/** The lock is someone else's, who may not have said yet who they are. */
class Held {
  constructor(readonly by: Writer | undefined) {}
}

/** Lets one process at a time change a data folder. */
export class WriterLock {
  private isHeld = true;

  private constructor(
    private readonly fd: number,
    private readonly claim: OwnClaim,
  ) {}

  /** Waits for a command that will end by itself; refuses if the holder is a mount or a server. */
  static async acquire(root: string, options: WaitOptions): Promise<WriterLock> {
    const result = await contend(root, options, () => WriterLock.attempt(root));
    if (result instanceof WriterLock) return result;
    throw writerInTheWay(root, result);
  }

  private static attempt(root: string): WriterLock | Held {
    const foreign = foreignWriter(root);
    if (foreign) return new Held(foreign);
    const fd = tryExclude(pathOf(root, LOCK), "exclusive");
    if (fd === undefined) return new Held(localWriter(root));
    let lock: WriterLock | undefined;
    try {
      lock = new WriterLock(fd, new OwnClaim(pathOf(root, ON_WINDOWS ? WINDOWS_CLAIM : LOCK)));
      lock.announce();
    } catch (error) {
      lock ? lock.release() : closeSync(fd);
      throw error;
    }
    // Each system claims first and looks second, so of two that come at once, at least one sees the other.
    const rival = foreignWriter(root, fd);
    if (!rival) return lock;
    lock.release();
    return new Held(rival);
  }

  /** Tells others not to wait for this writer; or, with no role, that it will now end by itself. */
  announce(role?: Role): void {
    if (this.isHeld) this.claim.say(typeof role === "string" ? { mountpoint: role } : { server: role?.server });
  }

  release(): void {
    if (!this.isHeld) return;
    this.isHeld = false;
    this.claim.withdraw();
    closeSync(this.fd);
  }
}

/** Lets a running repack finish, so that `umount` followed by any command sees its result. */
export async function waitForRepack(root: string, options: WaitOptions): Promise<void> {
  await findWriter(root, options);
}

/** The mount or server that is editing `root`, if there is one. Any other writer is waited for. */
export async function findWriter(root: string, options: WaitOptions = {}): Promise<Writer | undefined> {
  try {
    if (!lstatSync(pathOf(root, LOCK)).isFile()) return undefined;
    return await contend(root, options, () => look(root));
  } catch {
    // Reading is safe without the lock, so one that is absent or out of reach is no obstacle.
    options.signal?.throwIfAborted();
    return undefined;
  }
}

export function writerInTheWay(root: string, { pid, mountpoint, isLocal }: Writer): EvrfsError {
  const who = isLocal ? `process ${pid}` : `process ${pid} ${ON_WINDOWS ? "outside" : "of"} Windows`;
  const rest =
    mountpoint === undefined ? ", an `evrfs serve`. Stop that first." : ` at ${mountpoint}. Unmount that first.`;
  return new EvrfsError("EBUSY", `${root} is being edited by ${who}${rest}`);
}

function look(root: string): Held | undefined {
  const foreign = foreignWriter(root);
  if (foreign) return new Held(foreign);
  const fd = tryExclude(pathOf(root, LOCK), "shared");
  if (fd === undefined) return new Held(localWriter(root));
  closeSync(fd);
  return undefined;
}

/** Ends with what `attempt` gives once the lock is free, or with the mount or server that holds it. */
async function contend<T>(root: string, options: WaitOptions, attempt: () => T | Held): Promise<T | Writer> {
  for (let tries = 1; ; tries++) {
    const result = attempt();
    if (!(result instanceof Held)) return result;
    const writer = result.by;
    if (writer && isLongRunning(writer, tries >= QUIET_RETRIES)) return writer;
    if (tries === QUIET_RETRIES) {
      options.onWarning?.(`waiting for ${writer ? `process ${writer.pid}` : "another evrfs"} to finish with ${root}`);
    }
    // Uneven, so that two systems that backed off from each other do not meet again.
    await sleep(RETRY_MS * (0.5 + Math.random()));
    options.signal?.throwIfAborted();
  }
}

/** For a moment, the claim may be one that a killed writer left. One that `hasLasted` is the holder's own. */
function isLongRunning({ pid, mountpoint, server, isLocal }: Writer, hasLasted: boolean): boolean {
  if (server) return !isLocal || hasLasted || isRunning(pid);
  if (mountpoint === undefined) return false;
  // A mount that has left the mount table is about to repack.
  return !isLocal || (isRunning(pid) && mountAt(mountpoint)?.isEvrfs === true);
}

function localWriter(root: string): Writer | undefined {
  const claim = readClaim(pathOf(root, ON_WINDOWS ? WINDOWS_CLAIM : LOCK));
  return claim && writerOf(claim, true);
}

function foreignWriter(root: string, heldLock?: number): Writer | undefined {
  const claim = readClaim(ON_WINDOWS ? (heldLock ?? pathOf(root, LOCK)) : pathOf(root, WINDOWS_CLAIM));
  return claim?.isFresh ? writerOf(claim, false) : undefined;
}

function writerOf({ pid, mountpoint, server }: Claim, isLocal: boolean): Writer {
  return { pid, mountpoint, server, isLocal };
}

function pathOf(root: string, name: string): string {
  return join(root, STATE_FOLDER, name);
}

export function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) === "EPERM";
  }
}
