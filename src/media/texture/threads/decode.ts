import type { Masked } from "../dds.js";
import { FORMATS } from "../shape.js";
import { decodeBlocks, type Surface } from "./basis.js";
import { changeEach, greyPixel, swapRedAndBlue, wordsOf } from "./words.js";

/** What a graphics card draws for an illegal block. */
const MAGENTA = 0xffff00ff;

/** RGBA. A single channel shows as grey. */
export function decode(surface: Surface, blocks: Uint8Array): Uint8Array {
  const { format } = surface;
  if (format === "RGBA8") return blocks;
  if (format === "BGRA8") return changeEach(wordsOf(blocks), swapRedAndBlue);
  if (format === "R8") return changeEach(new Uint32Array(blocks), greyPixel);
  const pixels = decodeLegal(surface, blocks);
  return format === "BC4" ? changeEach(wordsOf(pixels), greyPixel) : pixels;
}

/** One illegal block fails a whole call, so what fails is tried again by rows, and then by blocks. */
function decodeLegal(surface: Surface, blocks: Uint8Array): Uint8Array {
  const whole = decodeBlocks(surface, blocks);
  if (whole) return whole;
  const { width, height } = surface;
  const { side, blockSize } = FORMATS[surface.format];
  const pixels = new Uint8Array(4 * width * height);
  if (height > side) {
    const rowSize = Math.ceil(width / side) * blockSize;
    for (let top = 0, at = 0; top < height; top += side, at += rowSize) {
      const row = { ...surface, height: Math.min(side, height - top) };
      pixels.set(decodeLegal(row, blocks.subarray(at, at + rowSize)), 4 * width * top);
    }
  } else if (width > side) {
    for (let left = 0, at = 0; left < width; left += side, at += blockSize) {
      const across = Math.min(side, width - left);
      const block = decodeLegal({ ...surface, width: across }, blocks.subarray(at, at + blockSize));
      for (let y = 0; y < height; y++)
        pixels.set(block.subarray(4 * across * y, 4 * across * (y + 1)), 4 * (width * y + left));
    }
  } else wordsOf(pixels).fill(MAGENTA);
  return pixels;
}

/** RGBA, from pixels whose channels are given by masks. */
export function unmask({ pixelSize, masks }: Masked, bytes: Uint8Array): Uint8Array {
  const source = Buffer.from(bytes.buffer);
  const pixels = new Uint8Array((4 * bytes.length) / pixelSize);
  for (const [channel, mask] of masks.entries()) {
    const absent = channel === 3 ? 255 : 0;
    for (let from = 0, to = channel; to < pixels.length; from += pixelSize, to += 4) {
      pixels[to] = mask ? Math.round((255 * ((source.readUIntLE(from, pixelSize) & mask) >>> 0)) / mask) : absent;
    }
  }
  return pixels;
}
