import type { Frame } from "../frame.js";

export interface CacheCounters {
  /** Reads answered without waiting for a decode. */
  hits: number;
  misses: number;
  bytesDecoded: number;
}

/** A range of a frame's decoded bytes. */
export interface Range {
  readonly frame: Frame;
  readonly start: number;
  readonly length: number;
  /** Whether the asset is all of the frame, so that reading it to the end also checks the frame to the end. */
  readonly fillsFrame: boolean;
}

/** Turns frames into bytes, decoding as little as it can. */
export interface FrameCache {
  readonly counters: CacheCounters;
  /** Bytes held now. */
  readonly size: number;
  /**
   * A Buffer returned at once is lent: it is good only until the next call on this cache.
   * A promised one stays good.
   */
  read(range: Range): Buffer | Promise<Buffer>;
  /** Starts decoding, in the background, a little from the start of `range` on. False if there is no need. */
  prepare(range: Range): boolean;
  /** Frees what it holds of other frames. They can still be read. */
  keepOnly(isWanted: (frame: Frame) => boolean): void;
  close(): void;
}
