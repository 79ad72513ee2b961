import { pipeline } from "node:stream";
import { createDeflate, createInflate } from "node:zlib";
import { KiB } from "../../util/sizes.js";
import { chunk } from "./png.js";

/** The signature and IHDR; then the length and tag of the one IDAT. */
const [HEADER_END, DATA_START] = [33, 41];
const SETTINGS = { level: 1, chunkSize: 256 * KiB };

/** Takes the pieces of a PNG that png.ts made, and gives the same picture in a smaller file. */
export async function* compressPng(pieces: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let header: Buffer | undefined;
  async function* stored() {
    let left: number | undefined;
    for await (const piece of pieces) {
      header ??= piece.subarray(0, HEADER_END);
      const data = left === undefined ? piece.subarray(DATA_START) : piece;
      left ??= piece.readUInt32BE(HEADER_END);
      if (left > 0) yield data.subarray(0, left);
      left -= data.length;
    }
  }
  // A failure anywhere in it comes out of the last stream.
  const deflated = pipeline(stored, createInflate(SETTINGS), createDeflate(SETTINGS), () => {});
  let isFirst = true;
  for await (const data of deflated) {
    if (isFirst) yield header as Buffer;
    isFirst = false;
    yield chunk("IDAT", data);
  }
  yield chunk("IEND", Buffer.alloc(0));
}
