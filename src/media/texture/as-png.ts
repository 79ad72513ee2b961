import { type Content, contentOfBytes, joinContents, readContent } from "../../util/content.js";
import { inParallel } from "../../util/task.js";
import { madeContent, remembered } from "../made.js";
import { blocksOfStrip, type Strip, stripsOf } from "./pixels.js";
import { type Checksums, pngHead, pngSize, pngTail, rowOffset } from "./png.js";
import type { Texture } from "./texture.js";
import { READING_THREADS, run } from "./threads/pool.js";

/** Enough to keep the threads busy while the reader takes one strip. */
const STRIPS_AHEAD = 2 * READING_THREADS;

/** One layer at full size. A read decodes the strips that it covers, and a few more if it goes on from the last read. */
export function asPng({ shape, blocks }: Texture, layer: number): Content {
  const { format, srgb, width, height } = shape;
  const source = blocks(layer, 0);
  const checksums: Checksums[] = [];

  const make = async (strip: Strip, index: number) => {
    const job = { format, srgb, width, height: strip.rows, top: strip.top, fullHeight: height };
    const { bytes, ...sums } = await run("png", {
      ...job,
      blocks: await readContent(source, ...blocksOfStrip(format, width, strip)),
    });
    checksums[index] = sums;
    return Buffer.from(bytes.buffer);
  };
  const strips = stripsOf(shape).map((strip, index) => ({
    size: rowOffset(width, strip.top + strip.rows) - rowOffset(width, strip.top),
    bytes: remembered(
      () => make(strip, index),
      (bytes) => bytes.length,
    ),
  }));

  let current = -1;
  const readAheadOf = (index: number) => {
    if (index === current + 1) {
      // A failure is for the read that needs that strip to report.
      for (const { bytes } of strips.slice(index + 1, index + 1 + STRIPS_AHEAD))
        Promise.resolve(bytes()).catch(() => {});
    }
    current = index;
  };
  const body = strips.map(
    ({ size, bytes }, index): Content => ({
      size,
      read(offset, length) {
        const made = bytes();
        // A program that only asks what kind of file this is stops early in the first strip.
        if (index > 0 || offset + length > size / 2) readAheadOf(index);
        return made instanceof Promise
          ? made.then((whole) => Buffer.from(whole.subarray(offset, offset + length)))
          : made.subarray(offset, offset + length);
      },
    }),
  );

  const tail = madeContent(pngSize(shape) - rowOffset(width, height), async () => {
    const unseen = strips.filter((_, index) => !checksums[index]);
    await inParallel(unseen, STRIPS_AHEAD, async ({ bytes }) => void (await bytes()));
    return pngTail(checksums);
  });
  return joinContents([contentOfBytes(pngHead(shape)), ...body, tail]);
}
