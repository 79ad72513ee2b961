// Searches frames. One thread both decodes a piece and searches it, while it is still in that core's cache.

import type { Codec } from "../../archive/codec/codec.js";
import { BLOCK_SIZE } from "../../archive/limits.js";
import { slicer } from "../../archive/slicer.js";
import { Damage, type LostAsset, type PlannedFile, type PlannedFrame, piecesOf } from "../unpack/frames.js";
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
      for (const [{ path }, { found }] of await scanFiles(files, piecesOf(source, codec, scratch), startScan)) {
        if (found.count > 0) searched.found.set(path, found);
      }
    } catch (error) {
      if (!(error instanceof Damage)) throw error;
      for (const { path } of files) searched.lost.push({ path, reason: error.message });
    }
  }
  return searched;
}

async function scanFiles(files: readonly PlannedFile[], pieces: AsyncIterable<Buffer>, startScan: () => Scan) {
  const scans = new Map(files.map((file) => [file, startScan()]));
  const slice = slicer(files);
  for await (const piece of pieces) {
    for (const { asset: file, bytes, isLast } of slice(piece)) {
      const scan = scans.get(file) as Scan;
      if (!scan.isDone) scan.push(bytes);
      if (isLast) scan.end();
    }
    if (files.every((file) => scans.get(file)?.isDone)) break;
  }
  return scans;
}
