import { LRUCache } from "lru-cache";
import type { Content } from "../util/content.js";
import { EvrfsError } from "../util/errors.js";
import { MiB } from "../util/sizes.js";
import { andThen, type Soon } from "../util/soon.js";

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

/** Bytes whose size is known already, and which are made whole when they are first read. */
export function madeContent(size: number, make: () => Promise<Buffer>): Content {
  const whole = remembered(make, (bytes) => bytes.length);
  return {
    size,
    read: (offset, length) =>
      andThen(whole(), (bytes) => {
        if (bytes.length !== size) throw new EvrfsError("EIO", "it is not of the size that was listed");
        // A copy, because what is answered later is the caller's to keep.
        return Buffer.from(bytes.subarray(offset, offset + length));
      }),
  };
}
