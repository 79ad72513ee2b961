import { mkdirSync, readdirSync, readlinkSync, rmdirSync, statSync } from "node:fs";
import { statfs } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { manifestsFolder, packagesFolder } from "../../archive/data-folder.js";
import { STATE_FOLDER } from "../../archive/names/names.js";
import { unmountPath } from "../../fs/fuse/fusermount.js";
import { isRunning } from "../../store/lock.js";
import { isWslDrive } from "../../util/drive.js";
import { EvrfsError, errorCode, ifExists } from "../../util/errors.js";
import { mountAt } from "../../util/mount-table.js";
import { isWithin } from "../../util/paths.js";
import type { Warn } from "../../util/task.js";
import { findDaemons } from "./control.js";
import { unregister } from "./registry.js";

const MAX_LINKS = 40;
const HANDOVER_MS = 2000;
const DEAD_MOUNT_CODES = ["ENOTCONN", "ECONNABORTED", "ENXIO"];

/** The path as the mount table spells it. Unlike realpath, it never looks inside, so it works on a dead mount. */
export function canonicalPath(path: string, links = 0): string {
  const absolute = resolve(path);
  if (absolute === dirname(absolute) || links > MAX_LINKS) return absolute;
  const candidate = join(canonicalPath(dirname(absolute), links), basename(absolute));
  try {
    return canonicalPath(resolve(dirname(candidate), readlinkSync(candidate)), links + 1);
  } catch {
    return candidate;
  }
}

/** Asks with statfs, because the kernel goes on answering `stat` from its cache. */
export function isDead(mountpoint: string): Promise<boolean> {
  return statfs(mountpoint).then(
    () => false,
    (error) => DEAD_MOUNT_CODES.includes(errorCode(error) ?? ""),
  );
}

/** Detaches a mount whose daemon is gone, and does the tidying that the daemon would have done. */
export async function clearDead(mountpoint: string): Promise<void> {
  await unmountPath(mountpoint, true);
  await tidyAfterDeadDaemons(mountpoint);
}

/** Checks that a mount can go here, and clears a dead one away. */
export async function checkMountpoint(
  mountpoint: string,
  data: string,
  output: string | undefined,
  warn: Warn,
): Promise<void> {
  refuseOverlap(mountpoint, data, output);
  if (isWslDrive(dirname(mountpoint))) {
    warn(
      `${mountpoint} is on a Windows drive, where FUSE may refuse to mount. Use a folder under ~; the data can stay.`,
    );
  }
  const mounted = mountAt(mountpoint);
  if (mounted?.isEvrfs && (await isDead(mountpoint))) {
    await clearDead(mountpoint);
    warn(`${mountpoint}: cleared a dead mount`);
  } else if (mounted) {
    const advice = mounted.isEvrfs ? "Run `evrfs unmount` on it first." : "Choose another folder.";
    throw new EvrfsError("EBUSY", `${mountpoint} is already mounted (${mounted.source}). ${advice}`);
  }
  // After an outside `umount`, the last daemon may be just about to remove the folder.
  const isLeaving = async () => (await findDaemons(mountpoint)).some(({ status }) => status?.state === "mounted");
  for (const deadline = Date.now() + HANDOVER_MS; Date.now() < deadline && (await isLeaving()); ) await sleep(10);
  await tidyAfterDeadDaemons(mountpoint);

  const stats = ifExists(() => statSync(mountpoint));
  if (stats && !stats.isDirectory()) throw new EvrfsError("ENOTDIR", `${mountpoint}: the mountpoint is not a folder`);
  if (stats && readdirSync(mountpoint).length > 0) {
    throw new EvrfsError("ENOTEMPTY", `${mountpoint}: the mountpoint is not empty. Give an empty or new folder.`);
  }
}

/** Returns the folders that it made, innermost first. */
export function createMountpoint(mountpoint: string): string[] {
  const outermost = mkdirSync(mountpoint, { recursive: true });
  const created: string[] = [];
  for (let path = mountpoint; outermost !== undefined && isWithin(outermost, path); path = dirname(path))
    created.push(path);
  return created;
}

export function removeMountpoint(created: readonly string[]): void {
  try {
    for (const folder of created) rmdirSync(folder);
  } catch {
    // Somebody has put it to use, so it stays.
  }
}

async function tidyAfterDeadDaemons(mountpoint: string): Promise<void> {
  for (const { record, status } of await findDaemons(mountpoint)) {
    if (status) continue;
    removeMountpoint(record.created);
    if (!isRunning(record.pid)) unregister(record.pid);
  }
}

/** A daemon that reads through its own mount waits for itself for ever. */
function refuseOverlap(mountpoint: string, data: string, output: string | undefined): void {
  const folders = [
    data,
    ...[manifestsFolder(data), packagesFolder(data)].map((part) => canonicalPath(part)),
    output ?? data,
  ];
  const covered = folders.find((folder) => isWithin(mountpoint, folder));
  if (covered)
    throw new EvrfsError(
      "EINVAL",
      `${mountpoint}: the mountpoint would cover the data in ${covered}. Choose another folder.`,
    );
  const parent = [...folders.slice(1, 3), output ?? join(data, STATE_FOLDER)].find((folder) =>
    isWithin(folder, mountpoint),
  );
  if (parent)
    throw new EvrfsError("EINVAL", `${mountpoint}: the mountpoint lies inside ${parent}. Choose another folder.`);
}
