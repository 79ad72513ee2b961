import { readdirSync, readFileSync, readlinkSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { EvrfsError, errorCode, explain } from "../../util/errors.js";
import { isWithin } from "../../util/paths.js";
import { listSome } from "../../util/text.js";

const PATIENCE_MS = 2000;
const RETRY_MS = 10;

/**
 * Tries again while a mount is busy and no program is to blame: the kernel's read-ahead holds it for a moment after its
 * reader has gone. Not for the daemon: looking at a process waits while it is in `exec`, which may wait for the mount.
 */
export async function unmountWhenIdle<T>(mountpoint: string, unmount: () => Promise<T>): Promise<T> {
  for (const deadline = Date.now() + PATIENCE_MS; ; await sleep(RETRY_MS)) {
    try {
      return await unmount();
    } catch (error) {
      if (!isMountBusy(error)) throw error;
      const users = processesUsing(mountpoint);
      if (Date.now() > deadline || users.length > 0) throw busyError(mountpoint, listSome(users, 10));
    }
  }
}

/** A repack that follows the unmount can fail with EBUSY too, as it does on a file that may be half-written. */
function isMountBusy(error: unknown): boolean {
  return errorCode(error) === "EBUSY" && explain(error).startsWith("cannot unmount ");
}

function busyError(mountpoint: string, users: string): EvrfsError {
  const who = users === "" ? "a program has a file or its working folder in it" : `it is in use by ${users}`;
  return new EvrfsError("EBUSY", `${mountpoint} is busy: ${who}. Close that or leave the folder, then unmount again.`);
}

/** Reads only /proc, so the mount itself is asked nothing. */
function processesUsing(mountpoint: string): string[] {
  return attempt(() => readdirSync("/proc"), [])
    .filter((pid) => /^\d+$/.test(pid) && pathsHeldBy(pid).some((path) => isWithin(mountpoint, path)))
    .map((pid) => `${attempt(() => readFileSync(`/proc/${pid}/comm`, "utf8").trim(), "process")} (pid ${pid})`);
}

function pathsHeldBy(pid: string): string[] {
  const descriptors = attempt(() => readdirSync(`/proc/${pid}/fd`), []).map((fd) => `fd/${fd}`);
  const links = ["cwd", "root", ...descriptors].map((link) => attempt(() => readlinkSync(`/proc/${pid}/${link}`), ""));
  const mapped = attempt(() => readFileSync(`/proc/${pid}/maps`, "utf8"), "").match(/\/.*/g) ?? [];
  return [...links, ...mapped].filter((path) => path.startsWith("/"));
}

/** Processes come and go, and other users' are closed to us. */
function attempt<T>(look: () => T, otherwise: T): T {
  try {
    return look();
  } catch {
    return otherwise;
  }
}
