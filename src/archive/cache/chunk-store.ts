import { LRUCache } from "lru-cache";
import type { Frame } from "../frame.js";
import { BLOCK_SIZE, MAX_FRAME_LENGTH } from "../limits.js";
import { BufferPool } from "./buffer-pool.js";

/** Frames are decoded and cached in chunks. A shared frame is exactly one. */
export const CHUNK_SIZE = BLOCK_SIZE;
const MAX_CHUNKS = MAX_FRAME_LENGTH / CHUNK_SIZE;
/** A smaller frame would waste most of a pooled buffer. */
export const POOLED_FROM = CHUNK_SIZE / 8;
/** What a tiny chunk costs in objects, so that millions of them cannot outgrow the limit. */
const MIN_CHUNK_COST = 512;
/** A full cache admits one chunk in this many: a scan replaces little, and what keeps coming back still gets in. */
const ADMISSION_PERIOD = 8;

export interface Chunk {
  readonly frame: Frame;
  readonly index: number;
  readonly bytes: Buffer;
  /** The memory that `bytes` is the start of. */
  readonly buffer: Buffer;
  /** Bytes not yet served. At 0 the reader, or the kernel's page cache, has it all, and the chunk is spent. */
  unread: number;
}

/** The decoded chunks worth keeping, and the buffers that chunks are made of. */
export class ChunkStore {
  private readonly kept: LRUCache<number, Chunk>;
  private readonly pool = new BufferPool(CHUNK_SIZE);
  private refused = 0;

  constructor(private readonly capacity: number) {
    this.kept = new LRUCache({
      maxSize: Math.max(capacity, 1),
      sizeCalculation: costOf,
      dispose: (chunk) => this.recycle(chunk),
    });
  }

  get size(): number {
    return this.kept.calculatedSize;
  }

  /** A chunk whose bytes are yet to be decoded. It must come back through `offer` or `recycle`. */
  allocate(frame: Frame, index: number): Chunk {
    const length = Math.min(CHUNK_SIZE, frame.length - index * CHUNK_SIZE);
    const buffer = frame.length < POOLED_FROM ? Buffer.allocUnsafeSlow(length) : this.pool.take();
    return { frame, index, buffer, bytes: buffer.subarray(0, length), unread: length };
  }

  recycle({ buffer }: Chunk): void {
    if (buffer.length === CHUNK_SIZE) this.pool.giveBack(buffer);
  }

  get(frame: Frame, index: number): Chunk | undefined {
    return this.kept.get(keyOf(frame, index));
  }

  /** Takes over a chunk, to keep or to recycle. */
  offer(chunk: Chunk): void {
    const key = keyOf(chunk.frame, chunk.index);
    if (chunk.unread > 0 && !this.kept.has(key) && this.admits(costOf(chunk))) this.kept.set(key, chunk);
    else this.recycle(chunk);
  }

  dropSpent(chunk: Chunk): void {
    const key = keyOf(chunk.frame, chunk.index);
    if (this.kept.peek(key) === chunk) this.kept.delete(key);
  }

  clear(): void {
    this.kept.clear();
    this.pool.clear();
  }

  private admits(cost: number): boolean {
    if (cost > this.capacity) return false;
    return this.size + cost <= this.capacity || ++this.refused % ADMISSION_PERIOD === 0;
  }
}

export function chunkAt(offset: number): number {
  return Math.floor(offset / CHUNK_SIZE);
}

function keyOf(frame: Frame, index: number): number {
  return frame.id * MAX_CHUNKS + index;
}

function costOf({ buffer }: Chunk): number {
  return Math.max(buffer.length, MIN_CHUNK_COST);
}
