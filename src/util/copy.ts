// Node's `copyFile` also sets the copy's mode, and gives up if it may not. On NTFS and exFAT only the drive's owner may.

import * as fs from "node:fs";
import { pipeline } from "node:stream/promises";
import { about, errorCode } from "./errors.js";
import { readAt } from "./read-file.js";
import { MiB } from "./sizes.js";

const { COPYFILE_EXCL, COPYFILE_FICLONE } = fs.constants;
const PIECE_SIZE = MiB;

/** Makes a copy that can be written, cloned where the filesystem can. `to` must not exist yet. */
export async function copyBytes(from: string, to: string): Promise<void> {
  try {
    await fs.promises.copyFile(from, to, COPYFILE_EXCL | COPYFILE_FICLONE);
  } catch (error) {
    refuseUnlessAboutMode(error, to);
    const source = fs.createReadStream(from, { highWaterMark: PIECE_SIZE });
    await pipeline(source, fs.createWriteStream(to, { flags: "wx" })).catch((cause) => {
      throw blame(to, cause);
    });
  }
  allowWriting(to);
}

export function copyBytesSync(from: string, to: string): void {
  try {
    fs.copyFileSync(from, to, COPYFILE_EXCL | COPYFILE_FICLONE);
  } catch (error) {
    refuseUnlessAboutMode(error, to);
    copyInPieces(from, to);
  }
  allowWriting(to);
}

/** Clears a file's read-only mark, if the drive lets us. */
export function allowWriting(path: string): void {
  try {
    const { mode } = fs.statSync(path);
    if (!(mode & 0o200)) fs.chmodSync(path, mode | 0o200);
  } catch {
    // Whatever needs to write there will say so.
  }
}

function copyInPieces(from: string, to: string): void {
  const source = fs.openSync(from, "r");
  let target: number | undefined;
  try {
    target = fs.openSync(to, "wx");
    const piece = Buffer.allocUnsafe(PIECE_SIZE);
    for (let count = readAt(source, piece, null); count > 0; count = readAt(source, piece, null)) {
      fs.writeFileSync(target, piece.subarray(0, count));
    }
  } catch (error) {
    throw blame(to, error);
  } finally {
    fs.closeSync(source);
    if (target !== undefined) fs.closeSync(target);
  }
}

function refuseUnlessAboutMode(error: unknown, to: string): void {
  const code = errorCode(error) ?? "";
  if (["EPERM", "ENOTSUP", "ENOSYS"].includes(code)) return;
  // Node blames the source for everything, also for a full disk.
  throw code === "ENOSPC" ? Object.assign(error as Error, { path: to }) : error;
}

function blame(to: string, error: unknown): unknown {
  return (error as NodeJS.ErrnoException).path === undefined ? about(to, error) : error;
}
