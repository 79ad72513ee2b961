// Shares assets out into batches of frames, in the order of the packages.

import type { Asset } from "../../archive/asset.js";
import { groupByFrame } from "../../archive/frame-groups.js";
import { explain } from "../../util/errors.js";
import { KiB, MiB } from "../../util/sizes.js";
import { sum } from "../../util/task.js";
import type { LostAsset, PlannedFrame } from "./frames.js";

/** Enough work to be worth waking a thread for, and little enough to finish after Ctrl-C. */
const BATCH_SIZE = 16 * MiB;
/** Making a file takes about as long as decoding and writing this many bytes. */
const COST_OF_A_FILE = 32 * KiB;

export interface Output extends Asset {
  /** Relative to the folder. */
  readonly path: string;
}

export function plan(outputs: readonly Output[]): { frames: PlannedFrame[]; empty: Output[]; lost: LostAsset[] } {
  const { groups, empty, broken } = groupByFrame(outputs);
  const frames: PlannedFrame[] = [];
  for (const { frame, assets } of groups) {
    try {
      frames.push({ source: frame.source(), files: assets.map(({ path, start, size }) => ({ path, start, size })) });
    } catch (error) {
      for (const asset of assets) broken.push({ asset, error });
    }
  }
  return { frames, empty, lost: broken.map(({ asset, error }) => ({ path: asset.path, reason: explain(error) })) };
}

export function bytesIn({ files }: PlannedFrame): number {
  return sum(files, ({ size }) => size);
}

export function* inBatches(frames: readonly PlannedFrame[]): Generator<PlannedFrame[]> {
  let batch: PlannedFrame[] = [];
  let cost = 0;
  for (const frame of frames) {
    batch.push(frame);
    cost += frame.source.length + frame.files.length * COST_OF_A_FILE;
    if (cost < BATCH_SIZE) continue;
    yield batch;
    [batch, cost] = [[], 0];
  }
  if (batch.length > 0) yield batch;
}
