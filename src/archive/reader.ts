import { copyOf } from "../util/bytes.js";
import type { Content } from "../util/content.js";
import { MiB } from "../util/sizes.js";
import type { AssetSet } from "./asset-set.js";
import type { BackgroundDecoder } from "./cache/background-decoder.js";
import type { CacheCounters, FrameCache, Range } from "./cache/frame-cache.js";
import { StreamingCache } from "./cache/streaming-cache.js";
import { WholeFrameCache } from "./cache/whole-frame-cache.js";
import type { Codec } from "./codec/codec.js";
import { BLOCK_SIZE } from "./limits.js";

export const DEFAULT_CACHE_SIZE = 256 * MiB;
const NOTHING = Buffer.alloc(0);

export interface ReadCounters extends CacheCounters {
  bytesServed: number;
  cacheUsed: number;
  cacheSize: number;
}

/** Reads ranges of assets through the frame cache. */
export class Reader {
  private readonly cache: FrameCache;
  private bytesServed = 0;

  constructor(
    codec: Codec,
    private readonly cacheSize = DEFAULT_CACHE_SIZE,
    background?: BackgroundDecoder,
  ) {
    this.cache = codec.stream
      ? new StreamingCache(codec.stream, cacheSize, background)
      : new WholeFrameCache(codec, cacheSize);
  }

  get counters(): ReadCounters {
    const { cache, bytesServed, cacheSize } = this;
    return { ...cache.counters, bytesServed, cacheUsed: cache.size, cacheSize };
  }

  /** The quick way. A Buffer returned at once is good only until the next call on this reader. */
  borrow(set: AssetSet, row: number, offset: number, length: number): Buffer | Promise<Buffer> {
    const range = rangeOf(set, row, offset, length);
    if (!range) return NOTHING;
    const bytes = this.cache.read(range);
    this.bytesServed += range.length;
    return bytes;
  }

  contentOf(set: AssetSet, row: number): Content {
    return { size: set.manifest.size(row), read: (offset, length) => this.borrow(set, row, offset, length) };
  }

  /** Bytes that are the caller's own. Short only at the asset's end. */
  async read(set: AssetSet, row: number, offset = 0, length = Number.POSITIVE_INFINITY): Promise<Buffer> {
    const bytes = this.borrow(set, row, offset, length);
    return copyOf(bytes instanceof Promise ? await bytes : bytes);
  }

  async *pieces(set: AssetSet, row: number, start = 0, end = Number.POSITIVE_INFINITY): AsyncGenerator<Buffer> {
    const stop = Math.min(end, set.manifest.size(row));
    for (let at = start; at < stop; at += BLOCK_SIZE) yield this.read(set, row, at, Math.min(BLOCK_SIZE, stop - at));
  }

  /** Starts decoding, in the background, what reads from `offset` on will need. False if there is no need. */
  prepare(set: AssetSet, row: number, offset: number): boolean {
    try {
      const range = rangeOf(set, row, offset, 1);
      return range !== undefined && this.cache.prepare(range);
    } catch {
      // Nobody has asked for these bytes yet; whoever does will meet the same error.
      return false;
    }
  }

  /** A commit gives a set new frames, and what was decoded of the old ones would only take their room. */
  keepOnly(sets: readonly AssetSet[]): void {
    this.cache.keepOnly((frame) => sets.some((set) => set.owns(frame)));
  }

  close(): void {
    this.cache.close();
  }
}

function rangeOf(set: AssetSet, row: number, offset: number, wanted: number): Range | undefined {
  const size = set.manifest.size(row);
  const length = Math.min(wanted, size - offset);
  if (length <= 0) return undefined;
  const frame = set.frameOf(row);
  if (frame.damage) throw frame.damage;
  return { frame, start: set.manifest.offset(row) + offset, length, fillsFrame: size === frame.length };
}
