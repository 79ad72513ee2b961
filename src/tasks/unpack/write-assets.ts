import { closeSync, lstatSync, mkdirSync } from "node:fs";
import { availableParallelism } from "node:os";
import { dirname, join } from "node:path";
import type { Codec } from "../../archive/codec/codec.js";
import { EvrfsError } from "../../util/errors.js";
import { refuseNonFolder } from "../../util/paths.js";
import { KiB } from "../../util/sizes.js";
import { inParallel, meter, sum, type TaskOptions } from "../../util/task.js";
import { byText } from "../../util/text.js";
import { requireSpace } from "../new-folder.js";
import { type Batch, createFile, writeBatch } from "./batch.js";
import { BatchThreads } from "./batch-threads.js";
import type { LostAsset } from "./frames.js";
import { bytesIn, inBatches, type Output, plan } from "./plan.js";

const DISK_BLOCK = 4 * KiB;
/** Four decode faster than most disks write. */
export const LANES = Math.min(availableParallelism(), 4);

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

  const threads = new BatchThreads(codec, (batch: Batch) => writeBatch(batch, codec), {
    script: new URL("./batch-thread.js", import.meta.url),
  });
  try {
    await inParallel(inBatches(frames), LANES, async (batch, lane) => {
      for (const each of await threads.run({ folder, frames: batch }, lane)) lost.push(each);
      advance(sum(batch, bytesIn));
    });
  } finally {
    await threads.close();
  }
  return lost.sort((a, b) => byText(a.path, b.path));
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
