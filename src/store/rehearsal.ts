// Permission bits do not tell what Windows, or a drive in one of its formats, allows. Trying does.

import { closeSync, mkdtempSync } from "node:fs";
import { join } from "node:path";
import { manifestsFolder, packagesFolder } from "../archive/data-folder.js";
import { copyAtomically, realDisk, writeAtomically } from "../util/disk.js";
import { EvrfsError, errorCode, explain } from "../util/errors.js";
import { tryExclude } from "../util/exclusion.js";
import { exists } from "../util/paths.js";
import { KiB } from "../util/sizes.js";

/** Too large for NTFS to keep among its own records. */
const TRIAL_SIZE = 64 * KiB;

/** Takes each kind of step that a repack takes, in hidden folders that it removes again. */
export async function rehearseRepack(root: string): Promise<void> {
  for (const folder of [root, ...[manifestsFolder(root), packagesFolder(root)].filter(exists)]) {
    try {
      await rehearseIn(folder);
    } catch (cause) {
      // The hidden file's name would mean nothing to the user.
      const reason = explain(cause).replace(/^.*\.evrfs-trial-[^:]*: /s, "");
      throw new EvrfsError(errorCode(cause) ?? "EIO", `cannot write to ${folder}: ${reason}`, { cause });
    }
  }
}

async function rehearseIn(folder: string): Promise<void> {
  const trial = mkdtempSync(join(folder, ".evrfs-trial-"));
  const [first, second] = [join(trial, "first"), join(trial, "second")];
  try {
    await writeAtomically(realDisk, first, Buffer.alloc(TRIAL_SIZE));
    await copyAtomically(realDisk, first, second);
    await realDisk.rename(second, first);
    const lock = tryExclude(first, "exclusive");
    if (lock !== undefined) closeSync(lock);
  } finally {
    await realDisk.remove(trial);
  }
}
