// What the drive under a folder allows, which the system's name does not tell.

import { randomUUID } from "node:crypto";
import { closeSync, openSync, unlinkSync } from "node:fs";
import { join } from "node:path";
import { mountHolding } from "./mount-table.js";
import { nearestExisting, realPath } from "./paths.js";

/** Linux may put any name on some of these, but Windows could then not open the file. */
const WINDOWS_TYPES = ["fuseblk", "ntfs", "ntfs3", "exfat", "vfat", "msdos", "drvfs", "cifs", "smb3", "smbfs"];

/** Whether files in `folder`, which need not exist yet, must have names that Windows allows. */
export function needsWindowsNames(folder: string): boolean {
  if (process.platform === "win32") return true;
  if (WINDOWS_TYPES.includes(typeOfDrive(folder))) return true;
  const probe = join(nearestExisting(folder), `.evrfs-${randomUUID()}`);
  return !canCreate(`${probe}:?`) && canCreate(probe);
}

/** Whether `path` is on a Windows drive as WSL shows it, such as /mnt/c. */
export function isWslDrive(path: string): boolean {
  return process.platform === "linux" && typeOfDrive(path) === "drvfs";
}

function typeOfDrive(path: string): string {
  return mountHolding(realPath(nearestExisting(path)))?.type ?? "";
}

function canCreate(path: string): boolean {
  try {
    closeSync(openSync(path, "wx"));
  } catch {
    return false;
  }
  unlinkSync(path);
  return true;
}
