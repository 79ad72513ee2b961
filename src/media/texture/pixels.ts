// Work on whole pictures, cut into strips for the threads.

import { type Content, readContent, sliceContent } from "../../util/content.js";
import { inParallel } from "../../util/task.js";
import { blocksSize, type Coding, mipSides, type Sides } from "./shape.js";
import type { Texture } from "./texture.js";
import { READING_THREADS, run } from "./threads/pool.js";

const STRIP_PIXELS = 256 * 1024;
/** Every format's blocks divide it. */
const ROW_MULTIPLE = 8;

export interface Pixels extends Sides {
  /** 8-bit RGBA from the top row on, not premultiplied. */
  readonly data: Buffer;
}

export interface Strip {
  readonly top: number;
  readonly rows: number;
}

export function stripsOf({ width, height }: Sides, pixels = STRIP_PIXELS): Strip[] {
  const step = ROW_MULTIPLE * Math.ceil(pixels / width / ROW_MULTIPLE);
  const strips: Strip[] = [];
  for (let top = 0; top < height; top += step) strips.push({ top, rows: Math.min(step, height - top) });
  return strips;
}

export function blocksOfStrip(blocks: Content, { format, width }: Coding & Sides, { top, rows }: Strip): Content {
  return sliceContent(blocks, blocksSize(format, { width, height: top }), blocksSize(format, { width, height: rows }));
}

export function blankPixels({ width, height }: Sides): Pixels {
  return { width, height, data: Buffer.alloc(4 * width * height) };
}

export function rowsOf({ width, data }: Pixels, { top, rows }: Strip): Buffer {
  return data.subarray(4 * width * top, 4 * width * (top + rows));
}

export async function decodeMip(texture: Texture, layer: number, mip: number, signal?: AbortSignal): Promise<Pixels> {
  const { format, srgb } = texture.shape;
  const pixels = blankPixels(mipSides(texture.shape, mip));
  const surface = { format, srgb, width: pixels.width, height: pixels.height };
  const source = texture.blocks(layer, mip);
  await inParallel(stripsOf(pixels), 2 * READING_THREADS, async (strip) => {
    signal?.throwIfAborted();
    const blocks = await readContent(blocksOfStrip(source, surface, strip));
    rowsOf(pixels, strip).set((await run("decode", { ...surface, height: strip.rows, blocks })).pixels);
  });
  return pixels;
}
