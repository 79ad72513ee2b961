// A PNG of stored deflate blocks in one IDAT chunk. Its size follows from its sides, and each strip of rows has a fixed
// place in it. Only the two checksums at its end depend on all the pixels, and they are joined from the strips' own.

import { crc32 } from "node:zlib";
import type { Sides } from "./shape.js";

export const PNG_SIGNATURE = Buffer.from("\x89PNG\r\n\x1a\n", "latin1");
const [STORED_BLOCK, STORED_HEADER] = [65_535, 5];
/** What the IDAT chunk's checksum covers before the first strip: its tag and the zlib header. */
const IDAT_START = Buffer.from("IDAT\x78\x01", "latin1");
const HEAD_SIZE = 43;
const TAIL_SIZE = 20;
const ADLER_MODULUS = 65_521;
/** The longest run whose sums stay within 31 bits. */
const ADLER_RUN = 3800;
const CRC_POLYNOMIAL = 0xedb88320;

export interface Checksums {
  /** Of the strip as it lies in the file. */
  readonly crc: number;
  readonly size: number;
  /** Of its rows alone, without the stored blocks' headers. */
  readonly adler: number;
  readonly rowBytes: number;
}

export interface PngStrip extends Checksums {
  readonly bytes: Uint8Array;
}

/** Each row starts with its filter type. */
const rowSize = (width: number) => 4 * width + 1;

/** Where a row starts in the file; for the row after the last, where the tail does. */
export function rowOffset(width: number, row: number): number {
  const before = row * rowSize(width);
  return HEAD_SIZE + before + STORED_HEADER * Math.ceil(before / STORED_BLOCK);
}

export function pngSize({ width, height }: Sides): number {
  return rowOffset(width, height) + TAIL_SIZE;
}

function u32(...values: number[]): Buffer {
  const bytes = Buffer.alloc(4 * values.length);
  for (const [index, value] of values.entries()) bytes.writeUInt32BE(value >>> 0, 4 * index);
  return bytes;
}

export function chunk(tag: string, body: Buffer): Buffer {
  const tagged = Buffer.concat([Buffer.from(tag), body]);
  return Buffer.concat([u32(body.length), tagged, u32(crc32(tagged))]);
}

export function pngHead({ width, height }: Sides): Buffer {
  const eightBitRgba = Buffer.from([8, 6, 0, 0, 0]);
  const zlibSize = 2 + rowOffset(width, height) - HEAD_SIZE + 4;
  const header = chunk("IHDR", Buffer.concat([u32(width, height), eightBitRgba]));
  return Buffer.concat([PNG_SIGNATURE, header, u32(zlibSize), IDAT_START]);
}

/** The part of the file that holds `pixels`, which are whole rows from `top` on. */
export function pngStrip({ width, height }: Sides, top: number, pixels: Uint8Array): PngStrip {
  const rows = pixels.length / (4 * width);
  const bytes = new Uint8Array(rowOffset(width, top + rows) - rowOffset(width, top));
  const view = new DataView(bytes.buffer);
  const total = height * rowSize(width);
  let [at, written, adler] = [0, top * rowSize(width), 1];

  const store = (run: Uint8Array) => {
    for (let from = 0; from < run.length; ) {
      if (written % STORED_BLOCK === 0) {
        const length = Math.min(STORED_BLOCK, total - written);
        view.setUint8(at, Number(written + length === total));
        view.setUint16(at + 1, length, true);
        view.setUint16(at + 3, ~length, true);
        at += STORED_HEADER;
      }
      const piece = run.subarray(from, from + STORED_BLOCK - (written % STORED_BLOCK));
      bytes.set(piece, at);
      at += piece.length;
      from += piece.length;
      written += piece.length;
    }
    adler = adler32(run, adler);
  };
  const noFilter = new Uint8Array(1);
  for (let row = 0; row < rows; row++) {
    store(noFilter);
    store(pixels.subarray(4 * width * row, 4 * width * (row + 1)));
  }
  return { bytes, crc: crc32(bytes), size: bytes.length, adler, rowBytes: rows * rowSize(width) };
}

export function pngTail(strips: readonly Checksums[]): Buffer {
  let [crc, low, high] = [crc32(IDAT_START), 1, 0];
  for (const strip of strips) {
    crc = crcAfterZeros(crc, strip.size) ^ strip.crc;
    high = (high + (strip.adler >>> 16) + strip.rowBytes * (low + ADLER_MODULUS - 1)) % ADLER_MODULUS;
    low = (low + (strip.adler & 0xffff) + ADLER_MODULUS - 1) % ADLER_MODULUS;
  }
  const adler = u32((high << 16) | low);
  return Buffer.concat([adler, u32(crc32(adler, crc >>> 0)), chunk("IEND", Buffer.alloc(0))]);
}

function adler32(bytes: Uint8Array, start: number): number {
  let low = start & 0xffff;
  let high = start >>> 16;
  for (let at = 0; at < bytes.length; ) {
    for (const end = Math.min(at + ADLER_RUN, bytes.length); at < end; at++) {
      low = (low + (bytes[at] as number)) | 0;
      high = (high + low) | 0;
    }
    low %= ADLER_MODULUS;
    high %= ADLER_MODULUS;
  }
  return (high << 16) | low;
}

/** A CRC is a polynomial, with x⁰ in its top bit. Each byte that follows multiplies it by x⁸. */
function crcAfterZeros(crc: number, count: number): number {
  let product = crc;
  for (let left = count, power = 1 << 23; left > 0; left >>>= 1, power = multiply(power, power)) {
    if (left & 1) product = multiply(product, power);
  }
  return product;
}

function multiply(a: number, b: number): number {
  let product = 0;
  for (let bits = a, term = b; bits !== 0; bits <<= 1, term = (term >>> 1) ^ (term & 1 ? CRC_POLYNOMIAL : 0)) {
    if (bits >>> 31) product ^= term;
  }
  return product;
}
