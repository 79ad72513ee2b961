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
    // For an even colour, Basis sets the endpoints far apart and counts on the colour a third of the way.
    const own = pixelsOf(pixels, block);
    const theirs = withHoles(own, first, second);
    const even = rgb565Of(own.find(isVisible) ?? 0);
    const flat = withHoles(own, even, even);
    const { endpoints, indices } = flat.error < theirs.error ? flat : theirs;
    blocks.writeInt32LE(endpoints, at);
    blocks.writeInt32LE(indices, at + 4);
  }
}

function withHoles(pixels: Uint32Array, one: number, other: number) {
  const [low, high] = [Math.min(one, other), Math.max(one, other)];
  const [from, to] = [colourOf(low), colourOf(high)];
  const palette = [from, to, from.map((value, channel) => (value + (to[channel] as number)) / 2)];
  let [indices, error] = [0, 0];
  for (let at = 0; at < PIXELS; at++) {
    const word = pixels[at] as number;
    const errors = isVisible(word) ? palette.map((colour) => distance(colour, word)) : undefined;
    const least = errors ? Math.min(...errors) : 0;
    indices |= (errors?.indexOf(least) ?? BC1_HOLE) << (2 * at);
    error += least;
  }
  return { endpoints: low | (high << 16), indices, error };
}

function colourOf(rgb565: number): number[] {
  return [((rgb565 >> 11) * 255) / 31, (((rgb565 >> 5) & 63) * 255) / 63, ((rgb565 & 31) * 255) / 31];
}

function rgb565Of(word: number): number {
  const level = (channel: number, most: number) => Math.round((channelOf(word, channel) * most) / 255);
  return (level(0, 31) << 11) | (level(1, 63) << 5) | level(2, 31);
}

function channelOf(word: number, channel: number): number {
  return (word >>> (8 * channel)) & 255;
}

function distance(colour: readonly number[], word: number): number {
  return colour.reduce((sum, value, channel) => sum + (value - channelOf(word, channel)) ** 2, 0);
}

/** In BC7's mode 6, alpha shares its lowest bit with the colours. Bits 49 to 64 are alpha's and the two shared ones. */
export function keepOpaque(blocks: Buffer, pixels: Uint32Array): void {
  for (let block = 0, at = 0; at < blocks.length; block++, at += 16) {
    if ((blocks.readUInt8(at) & 0x7f) !== BC7_MODE_6 || !allHave(pixels, block, OPAQUE)) continue;
    blocks.writeInt32LE(blocks.readInt32LE(at + 6) | (0xffff << 1), at + 6);
  }
}
