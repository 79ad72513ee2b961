import { FORMATS } from "../shape.js";
import { decodeBlocks, type Surface } from "./basis.js";

/** What a graphics card draws for an illegal block, as a little-endian word. */
const MAGENTA = 0xffff00ff;
export const OPAQUE = 0xff000000;

export function wordsOf(pixels: Uint8Array): Uint32Array {
  return new Uint32Array(pixels.buffer, pixels.byteOffset, pixels.length / 4);
}

export function greyPixel(value: number): number {
  return OPAQUE | ((value & 0xff) * 0x010101);
}

export function swapRedAndBlue(word: number): number {
  return (word & 0xff00ff00) | ((word & 0xff) << 16) | ((word >>> 16) & 0xff);
}

/** RGBA. A single channel shows as grey. */
export function decode(surface: Surface, blocks: Uint8Array): Uint8Array {
  const { format } = surface;
  if (format === "RGBA8") return blocks;
  if (format === "BGRA8") return new Uint8Array(wordsOf(blocks).map(swapRedAndBlue).buffer);
  if (format === "R8") return new Uint8Array(new Uint32Array(blocks).map(greyPixel).buffer);
  const pixels = decodeLegal(surface, blocks);
  return format === "BC4" ? new Uint8Array(wordsOf(pixels).map(greyPixel).buffer) : pixels;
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
