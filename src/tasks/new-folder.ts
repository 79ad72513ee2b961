import { existsSync, mkdirSync, mkdtempSync, readdirSync, rmdirSync, statfsSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { MANIFESTS, PACKAGES } from "../archive/data-folder.js";
import { move, realDisk } from "../util/disk.js";
import { EvrfsError, ifExists } from "../util/errors.js";
import { isWithin, refuseNonFolder } from "../util/paths.js";
import { formatSize } from "../util/text.js";

export function refuseUsedFolder(folder: string, advice = "Give an empty or new folder."): void {
  refuseNonFolder(folder);
  if (ifExists(() => readdirSync(folder))?.some((name) => name !== "lost+found")) {
    throw new EvrfsError("ENOTEMPTY", `${folder} is not empty. ${advice}`);
  }
}

export function requireSpace(folder: string, bytes: number): void {
  let existing = resolve(folder);
  while (!existsSync(existing) && existing !== dirname(existing)) existing = dirname(existing);
  const { bavail, bsize, blocks } = statfsSync(existing);
  // Some network filesystems report no size at all.
  if (blocks > 0 && bavail * bsize < bytes) {
    throw new EvrfsError(
      "ENOSPC",
      `${folder}: not enough space: ${formatSize(bytes)} needed, ${formatSize(bavail * bsize)} free`,
    );
  }
}

/**
 * Has `write` fill a hidden data folder inside `root`, then moves its packages and, last, its manifests into place.
 * A failure or Ctrl-C before that leaves nothing behind.
 */
export async function writeDataFolder<T>(root: string, write: (staging: string) => Promise<T>): Promise<T> {
  refuseNonFolder(root);
  const outermost = mkdirSync(resolve(root), { recursive: true });
  const staging = mkdtempSync(join(root, ".evrfs-staging-"));
  try {
    for (const part of [PACKAGES, MANIFESTS]) mkdirSync(join(staging, part));
    const result = await write(staging);
    const files = [PACKAGES, MANIFESTS].flatMap((part) =>
      readdirSync(join(staging, part)).map((name) => join(part, name)),
    );
    const taken = files.find((file) => existsSync(join(root, file)));
    if (taken) throw new EvrfsError("EEXIST", `${join(root, taken)} exists already, and is never overwritten`);
    for (const part of [PACKAGES, MANIFESTS]) mkdirSync(join(root, part), { recursive: true });
    for (const file of files) await move(realDisk, join(staging, file), join(root, file));
    await realDisk.sync(root);
    return result;
  } finally {
    await realDisk.remove(staging);
    for (let folder = resolve(root); outermost && isWithin(outermost, folder); folder = dirname(folder)) {
      if (readdirSync(folder).length === 0) rmdirSync(folder);
    }
  }
}
