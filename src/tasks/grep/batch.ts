// Searches frames. One thread both decodes a piece and searches it, while it is still in that core's cache.

import type { Codec } from "../../archive/codec/codec.js";
import { BLOCK_SIZE } from "../../archive/limits.js";
import { type Slice, slicer } from "../../archive/slicer.js";
import {
  Damage,
  decodeInto,
  type LostAsset,
  type PieceTaker,
  type PlannedFile,
  type PlannedFrame,
} from "../unpack/frames.js";
import type { Found, Scan } from "./scan.js";

export interface Searched {
  /** The files that match, by path. */
  readonly found: Map<string, Found>;
  readonly lost: LostAsset[];
}

export async function searchBatch(
  frames: readonly PlannedFrame[],
  startScan: () => Scan,
  codec: Codec,
): Promise<Searched> {
  const scratch = Buffer.allocUnsafeSlow(BLOCK_SIZE);
  const searched: Searched = { found: new Map(), lost: [] };
  for (const { source, files } of frames) {
    try {
      const frameScan = new FrameScan(files, startScan);
      await decodeInto(frameScan, source, codec, scratch);
      for (const { path, scan } of frameScan.files) if (scan.found.count > 0) searched.found.set(path, scan.found);
    } catch (error) {
      if (!(error instanceof Damage)) throw error;
      for (const { path } of files) searched.lost.push({ path, reason: error.message });
    }
  }
  return searched;
}

class FrameScan implements PieceTaker {
  readonly files: (PlannedFile & { readonly scan: Scan })[];
  private readonly slice: (piece: Buffer) => Slice<{ readonly scan: Scan }>[];

  constructor(files: readonly PlannedFile[], startScan: () => Scan) {
    this.files = files.map(({ path, start, size }) => ({ path, start, size, scan: startScan() }));
    this.slice = slicer(this.files);
  }

  get isDone(): boolean {
    return this.files.every(({ scan }) => scan.isDone);
  }

  take(piece: Buffer): void {
    for (const { asset, bytes, isLast } of this.slice(piece)) {
      if (!asset.scan.isDone) asset.scan.push(bytes);
      if (isLast) asset.scan.end();
    }
  }
}
