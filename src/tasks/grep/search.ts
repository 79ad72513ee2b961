// Goes through a view's files, and tells of each in the order of their bytes.

import { availableParallelism } from "node:os";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { Archive } from "../../archive/archive.js";
import { piecesOf } from "../../util/content.js";
import { errorCode, explain } from "../../util/errors.js";
import { MiB } from "../../util/sizes.js";
import { inParallel, meter, sum, type TaskOptions } from "../../util/task.js";
import { openMediaView, openView, type ViewOptions } from "../../view/open.js";
import { selectFiles } from "../../view/selection.js";
import { stepsOfId } from "../../view/view.js";
import { BatchThreads } from "../unpack/batch-threads.js";
import type { LostAsset, PlannedFrame } from "../unpack/frames.js";
import { bytesIn, inBatches, plan } from "../unpack/plan.js";
import { type Searched, searchBatch } from "./batch.js";
import { type Found, nothingFound, type Query, scanner } from "./scan.js";

/** More would only wait for the disk. */
const LANES = Math.min(availableParallelism(), 16);
/** Packed bytes. */
const WORTH_THREADS = 64 * MiB;
const TEXT_FOLDERS = ["json", "text"];

export interface SearchOptions extends ViewOptions, TaskOptions {
  /** Paths or globs. Default: everything. */
  readonly globs?: readonly string[];
}

/** Is told of every file that could be read, whether it matches or not. */
export type Tell = (path: string, found: Found) => void;

/** Returns the files, or whole sets, that damage kept from being searched. */
export async function search(archive: Archive, query: Query, options: SearchOptions, tell: Tell): Promise<LostAsset[]> {
  const lost = await (options.view === "media" ? searchMedia : searchRaw)(archive, query, options, tell);
  const sets = [...archive.unreadable].map(([{ name }, error]) => ({
    path: archive.spelling.set(name),
    reason: explain(error),
  }));
  return [...lost, ...sets];
}

async function searchRaw(archive: Archive, query: Query, options: SearchOptions, tell: Tell): Promise<LostAsset[]> {
  const { codec, sets } = archive;
  const { globs = [] } = options;
  const startScan = scanner(query);
  const threads = new BatchThreads(codec, (batch: PlannedFrame[]) => searchBatch(batch, startScan, codec), {
    script: new URL("./grep-thread.js", import.meta.url),
    workerData: query,
  });
  try {
    const packed = sum(sets, ({ packages }) => sum(packages, ({ size }) => size));
    if (globs.length === 0 && packed > WORTH_THREADS) threads.prepare(LANES);
    const files = await selectFiles(await openView(archive, options), globs);
    const { frames, empty, lost } = plan(files.map(({ path, entry }) => ({ ...entry.asset, path })));
    for (const { path } of empty) tell(path, nothingFound());
    return [...lost, ...(await searchFrames(frames, threads, options, tell))];
  } finally {
    await threads.close();
  }
}

async function searchFrames(
  frames: readonly PlannedFrame[],
  threads: BatchThreads<PlannedFrame[], Searched>,
  options: TaskOptions,
  tell: Tell,
): Promise<LostAsset[]> {
  const advance = meter(options, sum(frames, bytesIn));
  const batches = [...inBatches(frames)];
  const lost: LostAsset[] = [];
  let told = 0;
  // A batch that ends early waits here, so that the order is the same in every run.
  const waiting = new Map<number, Searched>();
  await inParallel(batches.entries(), LANES, async ([number, batch], lane) => {
    waiting.set(number, await threads.run(batch, lane));
    for (let next = waiting.get(told); next; next = waiting.get(told)) {
      const lostPaths = new Set(next.lost.map(({ path }) => path));
      for (const { path } of batches[told]?.flatMap(({ files }) => files) ?? []) {
        if (!lostPaths.has(path)) tell(path, next.found.get(path) ?? nothingFound());
      }
      for (const each of next.lost) lost.push(each);
      waiting.delete(told++);
    }
    advance(sum(batch, bytesIn));
  });
  return lost;
}

async function searchMedia(archive: Archive, query: Query, options: SearchOptions, tell: Tell): Promise<LostAsset[]> {
  const startScan = scanner(query);
  const view = await openMediaView(archive, options);
  const files = await selectFiles(view, options.globs ?? [], (id) => TEXT_FOLDERS.includes(stepsOfId(id)[1] ?? ""));
  const advance = meter(
    options,
    sum(files, ({ entry }) => entry.content.size),
  );
  const lost = view.unreadable();
  for (const { path, entry } of files) {
    const scan = startScan();
    try {
      for await (const piece of piecesOf(entry.content)) scan.push(piece);
      scan.end();
    } catch (error) {
      if (errorCode(error) !== "EIO") throw error;
      lost.push({ path, reason: explain((error as Error).cause ?? error) });
      continue;
    }
    tell(path, scan.found);
    await nextTurn();
    advance(entry.content.size);
  }
  return lost;
}
