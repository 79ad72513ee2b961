// What the drive under a folder allows, which the system's name does not tell.

import { randomUUID } from "node:crypto";
import { closeSync, openSync, realpathSync, unlinkSync } from "node:fs";
import { join } from "node:path";
import { mountHolding } from "./mount-table.js";
import { nearestExisting } from "./paths.js";

/** Linux may put any name on some of these, but Windows could then not open the file. */
const WINDOWS_TYPES = ["fuseblk", "ntfs", "ntfs3", "exfat", "vfat", "msdos", "drvfs", "cifs", "smb3", "smbfs"];

/** Whether files in `folder`, which need not exist yet, must have names that Windows allows. */
export function needsWindowsNames(folder: string): boolean {
  if (process.platform === "win32") return true;
  const existing = realpathSync(nearestExisting(folder));
  if (WINDOWS_TYPES.includes(mountHolding(existing)?.type ?? "")) return true;
  const probe = join(existing, `.evrfs-${randomUUID()}`);
  return !canCreate(`${probe}:?`) && canCreate(probe);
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
