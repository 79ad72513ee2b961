// Work on whole pictures, cut into strips for the threads.

import { readContent } from "../../util/content.js";
import { inParallel } from "../../util/task.js";
import { blocksSize, type FormatName, haveSameSides, mipSides, type Sides } from "./shape.js";
import type { Texture } from "./texture.js";
import { READING_THREADS, run, THREADS } from "./threads/pool.js";
import { release } from "./threads/release.js";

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

/** The offset and the length of a strip's blocks among those of its mip. */
export function blocksOfStrip(format: FormatName, width: number, { top, rows }: Strip): [number, number] {
  return [blocksSize(format, { width, height: top }), blocksSize(format, { width, height: rows })];
}

export function blankPixels({ width, height }: Sides): Pixels {
  return { width, height, data: Buffer.alloc(4 * width * height) };
}

export function rowsOf({ width, data }: Pixels, { top, rows }: Strip): Buffer {
  return data.subarray(4 * width * top, 4 * width * (top + rows));
}

/** Takes a thread's result, which is gone afterwards. */
export function moveInto(whole: Pixels, strip: Strip, { pixels }: { pixels: Uint8Array }): void {
  rowsOf(whole, strip).set(pixels);
  release(pixels);
}

export async function decodeMip(texture: Texture, layer: number, mip: number, signal?: AbortSignal): Promise<Pixels> {
  const { format, srgb } = texture.shape;
  const pixels = blankPixels(mipSides(texture.shape, mip));
  const surface = { format, srgb, width: pixels.width, height: pixels.height };
  const source = texture.blocks(layer, mip);
  await inParallel(stripsOf(pixels), 2 * READING_THREADS, async (strip) => {
    signal?.throwIfAborted();
    const blocks = await readContent(source, ...blocksOfStrip(format, surface.width, strip));
    moveInto(pixels, strip, await run("decode", { ...surface, height: strip.rows, blocks }));
  });
  return pixels;
}

export interface ScaleOptions {
  readonly srgb: boolean;
  readonly signal?: AbortSignal;
  /** A similar picture that is scaled already. Where the two are alike, its result is taken. */
  readonly twin?: { readonly source: Pixels; readonly result: Pixels };
}

/** The same pixels if they have those sides already. */
export async function scaled(source: Pixels, sides: Sides, { srgb, signal, twin }: ScaleOptions): Promise<Pixels> {
  if (haveSameSides(source, sides)) return source;
  const result = blankPixels(sides);
  const [from, to] = [mipSides(source, 0), mipSides(sides, 0)];
  const ratio = from.height / to.height;
  const shrinkage = Math.max(1, source.data.length / result.data.length);
  await inParallel(stripsOf(to, STRIP_PIXELS / shrinkage), THREADS + 1, async (strip) => {
    signal?.throwIfAborted();
    const under = { top: Math.max(0, Math.floor(strip.top * ratio) - 1), rows: Math.ceil(strip.rows * ratio) + 3 };
    const pixels = rowsOf(source, under);
    if (twin && rowsOf(twin.source, under).equals(pixels)) rowsOf(result, strip).set(rowsOf(twin.result, strip));
    else moveInto(result, strip, await run("scale", { from, to, srgb, ...strip, pixels, sourceTop: under.top }));
  });
  return result;
}
