// Turns frames into files. One thread both decodes a piece and writes it, while it is still in that core's cache.

import { closeSync, openSync, rmSync, unlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Codec } from "../../archive/codec/codec.js";
import { BLOCK_SIZE } from "../../archive/limits.js";
import { type Slice, slicer } from "../../archive/slicer.js";
import { about, errorCode } from "../../util/errors.js";
import { Damage, decodeInto, type LostAsset, type PieceTaker, type PlannedFile, type PlannedFrame } from "./frames.js";

/** Plain data, so that it can go to another thread. */
export interface Batch {
  readonly folder: string;
  readonly frames: readonly PlannedFrame[];
}

export async function writeBatch({ folder, frames }: Batch, codec: Codec): Promise<LostAsset[]> {
  const scratch = Buffer.allocUnsafeSlow(BLOCK_SIZE);
  const lost: LostAsset[] = [];
  for (const { source, files } of frames) {
    const written = new FrameFiles(folder, files);
    try {
      await decodeInto(written, source, codec, scratch);
    } catch (error) {
      // Damage may show only at the frame's end, so nothing from that frame is trusted.
      written.remove();
      if (!(error instanceof Damage)) throw error;
      for (const { path } of files) lost.push({ path, reason: error.message });
    }
  }
  return lost;
}

class FrameFiles implements PieceTaker {
  readonly isDone = false;
  private readonly slice: (piece: Buffer) => Slice<PlannedFile>[];
  private readonly open = new Map<PlannedFile, number>();
  private readonly begun: string[] = [];

  constructor(
    private readonly folder: string,
    files: readonly PlannedFile[],
  ) {
    this.slice = slicer(files);
  }

  take(piece: Buffer): void {
    const { open } = this;
    for (const { asset: file, bytes, isLast } of this.slice(piece)) {
      const path = join(this.folder, file.path);
      const fd = open.get(file) ?? createFile(path);
      if (!open.has(file)) this.begun.push(path);
      open.set(file, fd);
      append(path, fd, bytes);
      if (isLast && open.delete(file)) closeSync(fd);
    }
  }

  remove(): void {
    for (const fd of this.open.values()) closeSync(fd);
    for (const path of this.begun) rmSync(path, { force: true });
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
