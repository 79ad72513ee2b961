// Writes files that are made as they are read.

import { closeSync, rmSync } from "node:fs";
import { join } from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import { compressPng } from "../../media/texture/compress-png.js";
import { piecesOf } from "../../util/content.js";
import { explain } from "../../util/errors.js";
import { inParallel, meter, sum, type TaskOptions } from "../../util/task.js";
import type { ViewFile } from "../../view/files.js";
import { append, createFile } from "./batch.js";
import { Damage, type LostAsset } from "./frames.js";
import { LANES, makeFolders } from "./write-assets.js";

export interface Written {
  readonly lost: LostAsset[];
  /** Of the files that were written. */
  readonly bytes: number;
}

/** A file that cannot be read is lost, and the rest go on. A file that is left behind is always whole. */
export async function writeFiles(folder: string, files: readonly ViewFile[], options: TaskOptions): Promise<Written> {
  const advance = meter(
    options,
    sum(files, ({ entry }) => entry.content.size),
  );
  makeFolders(folder, files);
  const lost: LostAsset[] = [];
  let bytes = 0;
  await inParallel(files, LANES + 1, async (file) => {
    try {
      const pieces = piecesOfFile(file, advance);
      const size = await writeWhole(
        join(folder, file.path),
        file.entry.id.endsWith(".png") ? compressPng(pieces) : pieces,
      );
      bytes += size;
    } catch (error) {
      if (!(error instanceof Damage)) throw error;
      lost.push({ path: file.path, reason: error.message });
    }
  });
  return { lost, bytes };
}

async function* piecesOfFile({ entry, path }: ViewFile, advance: (bytes: number) => void): AsyncGenerator<Buffer> {
  const pieces = piecesOf(entry.content);
  for (;;) {
    const { done, value } = await pieces.next().catch((error: unknown) => {
      throw new Damage(explain(error).replace(`${path}: `, ""));
    });
    if (done) return;
    yield value;
    // Most reads do not wait, and Ctrl-C must get its turn.
    await nextTurn();
    advance(value.length);
  }
}

async function writeWhole(path: string, pieces: AsyncIterable<Buffer>): Promise<number> {
  const fd = createFile(path);
  let size = 0;
  try {
    for await (const piece of pieces) {
      append(path, fd, piece);
      size += piece.length;
    }
  } catch (error) {
    closeSync(fd);
    rmSync(path, { force: true });
    throw error;
  }
  closeSync(fd);
  return size;
}
