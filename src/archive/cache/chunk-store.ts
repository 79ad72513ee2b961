import { LRUCache } from "lru-cache";
import type { Frame } from "../frame.js";
import { BLOCK_SIZE, MAX_FRAME_LENGTH } from "../limits.js";

/** Frames are decoded and cached in chunks. A shared frame is exactly one. */
export const CHUNK_SIZE = BLOCK_SIZE;
const MAX_CHUNKS = MAX_FRAME_LENGTH / CHUNK_SIZE;
const MAX_SPARE_BUFFERS = 16;
/** What a tiny chunk costs in objects, so that millions of them cannot outgrow the limit. */
const MIN_CHUNK_COST = 512;
/** A full cache admits one chunk in this many: a scan replaces little, and what keeps coming back still gets in. */
const ADMISSION_PERIOD = 8;

export interface Chunk {
  readonly frame: Frame;
  readonly index: number;
  readonly bytes: Buffer;
  /** Bytes not yet served. At 0 the reader, or the kernel's page cache, has it all, and the chunk is spent. */
  unread: number;
}

/** The decoded chunks worth keeping, and the buffers that chunks are made of. */
export class ChunkStore {
  private readonly kept: LRUCache<number, Chunk>;
  /** Fresh memory costs a page fault every 4 KiB, and dead buffers wait long for the garbage collector. */
  private readonly spare: ArrayBufferLike[] = [];
  private refused = 0;

  constructor(private readonly capacity: number) {
    this.kept = new LRUCache({
      maxSize: Math.max(capacity, 1),
      sizeCalculation: costOf,
      dispose: (chunk) => this.recycle(chunk.bytes),
    });
  }

  get size(): number {
    return this.kept.calculatedSize;
  }

  allocate(length: number): Buffer {
    if (length <= CHUNK_SIZE / 2) return Buffer.allocUnsafeSlow(length);
    return Buffer.from(this.spare.pop() ?? Buffer.allocUnsafeSlow(CHUNK_SIZE).buffer, 0, length);
  }

  recycle({ buffer }: Buffer): void {
    if (buffer.byteLength === CHUNK_SIZE && this.spare.length < MAX_SPARE_BUFFERS) this.spare.push(buffer);
  }

  get(frame: Frame, index: number): Chunk | undefined {
    return this.kept.get(keyOf(frame, index));
  }

  /** Takes over a chunk, to keep or to recycle. */
  offer(chunk: Chunk): void {
    const key = keyOf(chunk.frame, chunk.index);
    if (chunk.unread > 0 && !this.kept.has(key) && this.admits(costOf(chunk))) this.kept.set(key, chunk);
    else this.recycle(chunk.bytes);
  }

  dropSpent(chunk: Chunk): void {
    const key = keyOf(chunk.frame, chunk.index);
    if (this.kept.peek(key) === chunk) this.kept.delete(key);
  }

  clear(): void {
    this.kept.clear();
    this.spare.length = 0;
  }

  private admits(cost: number): boolean {
    if (cost > this.capacity) return false;
    return this.size + cost <= this.capacity || ++this.refused % ADMISSION_PERIOD === 0;
  }
}

function keyOf(frame: Frame, index: number): number {
  return frame.id * MAX_CHUNKS + index;
}

function costOf({ bytes }: Chunk): number {
  return Math.max(bytes.buffer.byteLength, MIN_CHUNK_COST);
}
