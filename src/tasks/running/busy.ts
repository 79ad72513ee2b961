import { readdirSync, readFileSync, readlinkSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { unmountPath } from "../../fs/fuse/fusermount.js";
import { EvrfsError, errorCode } from "../../util/errors.js";
import { isWithin } from "../../util/paths.js";
import { listSome } from "../../util/text.js";

const PATIENCE_MS = 2000;
const RETRY_MS = 10;

/** The kernel's read-ahead holds a mount for a moment after its reader has gone, so only a user makes it busy at once. */
export async function unmountIfIdle(mountpoint: string): Promise<void> {
  for (const deadline = Date.now() + PATIENCE_MS; ; await sleep(RETRY_MS)) {
    try {
      return await unmountPath(mountpoint);
    } catch (error) {
      if (errorCode(error) !== "EBUSY") throw error;
      if (Date.now() > deadline || processesUsing(mountpoint).length > 0) throw busyError(mountpoint);
    }
  }
}

export function busyError(mountpoint: string): EvrfsError {
  const users = listSome(processesUsing(mountpoint), 10);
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
