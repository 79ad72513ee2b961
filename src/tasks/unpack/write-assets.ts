import { closeSync, lstatSync, mkdirSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Asset } from "../../archive/asset.js";
import type { Codec } from "../../archive/codec/codec.js";
import { groupByFrame } from "../../archive/frame-groups.js";
import { EvrfsError, explain } from "../../util/errors.js";
import { refuseNonFolder } from "../../util/paths.js";
import { KiB, MiB } from "../../util/sizes.js";
import { inParallel, meter, sum, type TaskOptions } from "../../util/task.js";
import { byText } from "../../util/text.js";
import { requireSpace } from "../new-folder.js";
import { createFile, type LostAsset, type PlannedFrame } from "./batch.js";
import { BatchThreads, LANES } from "./batch-threads.js";

const DISK_BLOCK = 4 * KiB;
/** Enough work to be worth waking a thread for, and little enough to finish after Ctrl-C. */
const BATCH_SIZE = 16 * MiB;
/** Making a file takes about as long as decoding and writing this many bytes. */
const COST_OF_A_FILE = 32 * KiB;

export interface Output extends Asset {
  /** Relative to the folder. */
  readonly path: string;
}

/** Writes assets as files, and returns those that damage cost. A file that is left behind is always whole. */
export async function writeAssets(
  folder: string,
  outputs: readonly Output[],
  codec: Codec,
  options: TaskOptions,
): Promise<LostAsset[]> {
  const { frames, empty, lost } = plan(outputs);
  const files = frames.flatMap((frame) => frame.files);
  requireSpace(
    folder,
    sum(files, ({ size }) => Math.ceil(size / DISK_BLOCK) * DISK_BLOCK),
  );
  const advance = meter(options, sum(frames, bytesIn));
  makeFolders(folder, outputs);
  for (const { path } of empty) closeSync(createFile(join(folder, path)));

  const threads = new BatchThreads(codec);
  try {
    await inParallel(inBatches(frames), LANES, async (batch, lane) => {
      for (const each of await threads.write({ folder, frames: batch }, lane)) lost.push(each);
      advance(sum(batch, bytesIn));
    });
  } finally {
    await threads.close();
  }
  return lost.sort((a, b) => byText(a.path, b.path));
}

function plan(outputs: readonly Output[]): { frames: PlannedFrame[]; empty: Output[]; lost: LostAsset[] } {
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

function bytesIn({ files }: PlannedFrame): number {
  return sum(files, ({ size }) => size);
}

function* inBatches(frames: readonly PlannedFrame[]): Generator<PlannedFrame[]> {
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

export function makeFolders(top: string, outputs: readonly { readonly path: string }[]): void {
  refuseNonFolder(top);
  mkdirSync(top, { recursive: true });
  const made = new Set(["."]);
  const make = (folder: string) => {
    if (made.has(folder)) return;
    make(dirname(folder));
    made.add(folder);
    const path = join(top, folder);
    if (mkdirSync(path, { recursive: true }) === undefined && !lstatSync(path).isDirectory()) {
      throw new EvrfsError("ENOTDIR", `${path} is a link, which would lead out of ${top}. Remove it.`);
    }
  };
  for (const { path } of outputs) make(dirname(path));
}
