import { LRUCache } from "lru-cache";
import { type Content, contentOfBytes, joinContents, readContent } from "../../util/content.js";
import { MiB } from "../../util/sizes.js";
import type { Soon } from "../../util/soon.js";
import { inParallel } from "../../util/task.js";
import { madeContent } from "../made.js";
import { blocksOfStrip, type Strip, stripsOf } from "./pixels.js";
import { type Checksums, pngHead, pngSize, pngTail, rowOffset } from "./png.js";
import type { Texture } from "./texture.js";
import { READING_THREADS, run } from "./threads/pool.js";
import { release } from "./threads/release.js";

/** Enough to keep the threads busy while the reader takes one strip. */
const STRIPS_AHEAD = READING_THREADS + 1;

/** One for the process: the strips round the places where programs are reading. */
const cache = new LRUCache<PngRows, Buffer>({
  maxSize: 24 * MiB,
  sizeCalculation: ({ length }) => Math.max(length, MiB / 16),
  dispose: (bytes) => release(bytes),
});

/** The part of a PNG that holds one strip. */
class PngRows implements Content {
  readonly size: number;
  /** They outlast the bytes. */
  checksums: Checksums | undefined;
  private making: Promise<Buffer> | undefined;

  constructor(
    private readonly texture: Texture,
    private readonly layer: number,
    private readonly strip: Strip,
  ) {
    this.size = rowOffset(texture.shape.width, strip.top + strip.rows) - rowOffset(texture.shape.width, strip.top);
  }

  read(offset: number, length: number): Soon<Buffer> {
    const range = (bytes: Buffer) => bytes.subarray(offset, offset + length);
    const kept = cache.get(this);
    return kept ? range(kept) : this.made().then((bytes) => Buffer.from(range(bytes)));
  }

  prepare(): void {
    // A failure is for the read that needs these rows to report.
    if (!cache.has(this)) this.made().catch(() => {});
  }

  made(): Promise<Buffer> {
    this.making ??= this.make().finally(() => {
      this.making = undefined;
    });
    return this.making;
  }

  private async make(): Promise<Buffer> {
    const { format, srgb, width, height: fullHeight } = this.texture.shape;
    const { top, rows: height } = this.strip;
    const blocks = await readContent(this.texture.blocks(this.layer, 0), ...blocksOfStrip(format, width, this.strip));
    const { bytes, ...checksums } = await run("png", { format, srgb, width, height, top, fullHeight, blocks });
    this.checksums = checksums;
    const made = Buffer.from(bytes.buffer);
    cache.set(this, made);
    return made;
  }
}

/** One layer at full size. A read decodes the strips that it covers, and a few more if it goes on from the last read. */
export function asPng(texture: Texture, layer: number): Content {
  const { shape } = texture;
  const strips = stripsOf(shape).map((strip) => new PngRows(texture, layer, strip));

  let current = -1;
  const readAheadOf = (index: number) => {
    if (index === current + 1) for (const strip of strips.slice(index + 1, index + 1 + STRIPS_AHEAD)) strip.prepare();
    current = index;
  };
  const body = strips.map(
    (strip, index): Content => ({
      size: strip.size,
      read(offset, length) {
        strip.prepare();
        // A program that only asks what kind of file this is stops early in the first strip.
        if (index > 0 || offset + length > strip.size / 2) readAheadOf(index);
        return strip.read(offset, length);
      },
    }),
  );

  const tail = madeContent(pngSize(shape) - rowOffset(shape.width, shape.height), async () => {
    await inParallel(strips, STRIPS_AHEAD, async (strip) => void (strip.checksums ?? (await strip.made())));
    return pngTail(strips.map(({ checksums }) => checksums as Checksums));
  });
  return joinContents([contentOfBytes(pngHead(shape)), ...body, tail]);
}
