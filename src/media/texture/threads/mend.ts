// Mends the alpha that Basis gets wrong. `pixels` has the 16 of each block, block after block.

import { isVisible, OPAQUE } from "./words.js";

const PIXELS = 16;
const BC1_HOLE = 3;
const BC7_MODE_6 = 0x40;

/** Whether every pixel of a block has all these bits. */
function allHave(pixels: Uint32Array, block: number, bits: number): boolean {
  let common = bits;
  for (let at = block * PIXELS; at < (block + 1) * PIXELS; at++) common &= pixels[at] as number;
  return common === (bits | 0);
}

const isSolid = (pixels: Uint32Array, block: number) => allHave(pixels, block, 1 << 31);
const pixelsOf = (pixels: Uint32Array, block: number) => pixels.subarray(block * PIXELS, (block + 1) * PIXELS);

/** Gives BC1's transparent pixels a visible neighbour's colour, so that they do not sway the endpoints. */
export function fillHoles(pixels: Uint32Array): Uint32Array {
  const filled = pixels.slice();
  for (let block = 0; block < pixels.length / PIXELS; block++) {
    if (isSolid(pixels, block)) continue;
    const own = pixelsOf(filled, block);
    const neighbour = own.find(isVisible) ?? 0;
    own.set(own.map((word) => (isVisible(word) ? word : neighbour)));
  }
  return filled;
}

/** BC1 has holes only if the first endpoint is not the greater, and then it has three colours in place of four. */
export function punchHoles(blocks: Buffer, pixels: Uint32Array): void {
  for (let block = 0, at = 0; at < blocks.length; block++, at += 8) {
    const [first, second] = [blocks.readUInt16LE(at), blocks.readUInt16LE(at + 2)];
    if (first > second && isSolid(pixels, block)) continue;
    const [low, high] = [Math.min(first, second), Math.max(first, second)];
    const [from, to] = [colourOf(low), colourOf(high)];
    const palette = [from, to, from.map((value, channel) => (value + (to[channel] as number)) / 2)];
    const indexOf = (word: number) => (isVisible(word) ? nearest(palette, word) : BC1_HOLE);
    blocks.writeUInt16LE(low, at);
    blocks.writeUInt16LE(high, at + 2);
    blocks.writeInt32LE(
      pixelsOf(pixels, block).reduceRight((indices, word) => (indices << 2) | indexOf(word), 0),
      at + 4,
    );
  }
}

function colourOf(rgb565: number): number[] {
  return [((rgb565 >> 11) * 255) / 31, (((rgb565 >> 5) & 63) * 255) / 63, ((rgb565 & 31) * 255) / 31];
}

function nearest(palette: readonly number[][], word: number): number {
  const error = (sum: number, value: number, channel: number) => sum + (value - ((word >>> (8 * channel)) & 255)) ** 2;
  const errors = palette.map((colour) => colour.reduce(error, 0));
  return errors.indexOf(Math.min(...errors));
}

/** In BC7's mode 6, alpha shares its lowest bit with the colours. Bits 49 to 64 are alpha's and the two shared ones. */
export function keepOpaque(blocks: Buffer, pixels: Uint32Array): void {
  for (let block = 0, at = 0; at < blocks.length; block++, at += 16) {
    if ((blocks.readUInt8(at) & 0x7f) !== BC7_MODE_6 || !allHave(pixels, block, OPAQUE)) continue;
    blocks.writeInt32LE(blocks.readInt32LE(at + 6) | (0xffff << 1), at + 6);
  }
}
