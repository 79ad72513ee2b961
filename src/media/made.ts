import { LRUCache } from "lru-cache";
import type { Content } from "../util/content.js";
import { EvrfsError } from "../util/errors.js";
import { MiB } from "../util/sizes.js";
import type { Soon } from "../util/soon.js";

const CACHE_SIZE = 48 * MiB;
/** What an entry is taken to cost beside its bytes, so that countless tiny ones cannot pile up. */
const OVERHEAD = 1024;

/** One for the process. An entry larger than all of it stays alone, or each read of it would make it again. */
const cache = new LRUCache<object, object>({ maxSize: CACHE_SIZE });

/** Returns a function that gives what `make` made, and makes it again once the cache has let it go. */
export function remembered<T extends object>(make: () => Promise<T>, sizeOf: (made: T) => number): () => Soon<T> {
  const key = {};
  let making: Promise<T> | undefined;
  const makeAndKeep = async () => {
    const made = await make();
    cache.set(key, made, { size: Math.min(sizeOf(made) + OVERHEAD, CACHE_SIZE) });
    return made;
  };
  return () => {
    const kept = cache.get(key) as T | undefined;
    if (kept) return kept;
    making ??= makeAndKeep().finally(() => {
      making = undefined;
    });
    return making;
  };
}

/** Bytes whose size is known already, and which are made a piece at a time, when that piece is read. */
export function madeInPieces(size: number, pieceSize: number, make: (start: number) => Promise<Buffer>): Content {
  const pieces = new Map<number, () => Soon<Buffer>>();
  const pieceAt = async (start: number) => {
    const piece =
      pieces.get(start) ??
      remembered(
        () => make(start),
        (bytes) => bytes.length,
      );
    pieces.set(start, piece);
    const bytes = await piece();
    if (bytes.length !== Math.min(pieceSize, size - start)) throw new EvrfsError("EIO", "its size is not as listed");
    return bytes;
  };
  return {
    size,
    async read(offset, length) {
      const end = Math.min(offset + length, size);
      const ranges: Buffer[] = [];
      for (let start = offset - (offset % pieceSize); Math.max(start, offset) < end; start += pieceSize) {
        ranges.push((await pieceAt(start)).subarray(Math.max(0, offset - start), end - start));
      }
      return Buffer.concat(ranges);
    },
  };
}

export function madeContent(size: number, make: () => Promise<Buffer>): Content {
  return madeInPieces(size, size, make);
}
