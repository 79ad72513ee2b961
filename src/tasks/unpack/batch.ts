// Turns frames into files. One thread both decodes a piece and writes it, while it is still in that core's cache.

import { closeSync, openSync, rmSync, unlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Codec } from "../../archive/codec/codec.js";
import { BLOCK_SIZE } from "../../archive/limits.js";
import { slicer } from "../../archive/slicer.js";
import { about, errorCode } from "../../util/errors.js";
import { Damage, type LostAsset, type PlannedFile, type PlannedFrame, piecesOf } from "./frames.js";

/** Plain data, so that it can go to another thread. */
export interface Batch {
  readonly folder: string;
  readonly frames: readonly PlannedFrame[];
}

export async function writeBatch({ folder, frames }: Batch, codec: Codec): Promise<LostAsset[]> {
  const scratch = Buffer.allocUnsafeSlow(BLOCK_SIZE);
  const lost: LostAsset[] = [];
  for (const { source, files } of frames) {
    try {
      await writeFiles(folder, files, piecesOf(source, codec, scratch));
    } catch (error) {
      if (!(error instanceof Damage)) throw error;
      for (const { path } of files) lost.push({ path, reason: error.message });
    }
  }
  return lost;
}

async function writeFiles(folder: string, files: readonly PlannedFile[], pieces: AsyncIterable<Buffer>): Promise<void> {
  const slice = slicer(files);
  const open = new Map<PlannedFile, number>();
  const begun: string[] = [];
  try {
    for await (const piece of pieces) {
      for (const { asset: file, bytes, isLast } of slice(piece)) {
        const path = join(folder, file.path);
        const fd = open.get(file) ?? createFile(path);
        if (!open.has(file)) begun.push(path);
        open.set(file, fd);
        append(path, fd, bytes);
        if (isLast && open.delete(file)) closeSync(fd);
      }
    }
  } catch (error) {
    // Damage may show only at the frame's end, so nothing from that frame is trusted.
    for (const fd of open.values()) closeSync(fd);
    for (const path of begun) rmSync(path, { force: true });
    throw error;
  }
}

/** What is in the way is replaced, never written through: it might be a link. */
export function createFile(path: string): number {
  try {
    return openSync(path, "wx");
  } catch (error) {
    if (errorCode(error) !== "EEXIST") throw error;
    unlinkSync(path);
    return openSync(path, "wx");
  }
}

export function append(path: string, fd: number, bytes: Buffer): void {
  try {
    writeFileSync(fd, bytes);
  } catch (error) {
    throw about(path, error);
  }
}
