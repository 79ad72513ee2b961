// Goes through a view's files, and tells of each in the order of their bytes.

import { availableParallelism } from "node:os";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { Archive } from "../../archive/archive.js";
import { piecesOf } from "../../util/content.js";
import { errorCode, explain } from "../../util/errors.js";
import { inParallel, meter, sum, type TaskOptions } from "../../util/task.js";
import { openMediaView, openView, type ViewOptions } from "../../view/open.js";
import { selectFiles } from "../../view/selection.js";
import { stepsOfId } from "../../view/view.js";
import { BatchThreads } from "../unpack/batch-threads.js";
import type { LostAsset, PlannedFrame } from "../unpack/frames.js";
import { bytesIn, inBatches, plan } from "../unpack/plan.js";
import { searchBatch } from "./batch.js";
import { type Found, nothingFound, type Query, scanner } from "./scan.js";

/** More would only wait for the disk. */
const LANES = Math.min(availableParallelism(), 16);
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
  const { codec } = archive;
  const startScan = scanner(query);
  const files = await selectFiles(await openView(archive, options), options.globs ?? []);
  const { frames, empty, lost } = plan(files.map(({ path, entry }) => ({ ...entry.asset, path })));
  const advance = meter(options, sum(frames, bytesIn));
  for (const { path } of empty) tell(path, nothingFound());

  const threads = new BatchThreads(codec, (batch: PlannedFrame[]) => searchBatch(batch, startScan, codec), {
    script: new URL("./grep-thread.js", import.meta.url),
    workerData: query,
  });
  // A batch that ends early waits here, so that the order is the same in every run.
  const waiting = new Map<number, () => void>();
  let next = 0;
  try {
    await inParallel([...inBatches(frames)].entries(), LANES, async ([number, batch], lane) => {
      const searched = await threads.run(batch, lane);
      waiting.set(number, () => {
        const lostPaths = new Set(searched.lost.map(({ path }) => path));
        for (const each of searched.lost) lost.push(each);
        for (const { path } of batch.flatMap((frame) => frame.files)) {
          if (!lostPaths.has(path)) tell(path, searched.found.get(path) ?? nothingFound());
        }
      });
      for (; waiting.has(next); waiting.delete(next++)) waiting.get(next)?.();
      advance(sum(batch, bytesIn));
    });
  } finally {
    await threads.close();
  }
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
