import { LRUCache } from "lru-cache";
import { copyInto } from "../../util/bytes.js";
import { KiB } from "../../util/sizes.js";
import type { Frame } from "../frame.js";
import { BLOCK_SIZE, MAX_FRAME_LENGTH } from "../limits.js";
import { BufferPool } from "./buffer-pool.js";

/** Frames are decoded in chunks. A shared frame is exactly one. */
export const CHUNK_SIZE = BLOCK_SIZE;
/** A smaller frame is decoded sooner than a pool is set up, or another thread told of it. */
export const POOLED_FROM = CHUNK_SIZE / 8;
/** Chunks are kept in parts, so that the files of a frame that have been read take no room from those that have not. */
const PART_SIZE = 32 * KiB;
const MAX_PARTS = MAX_FRAME_LENGTH / PART_SIZE;
/** A full cache admits one chunk in this many: a scan replaces little, and what keeps coming back still gets in. */
const ADMISSION_PERIOD = 8;

/** Decoded bytes of a frame: a chunk, or a part of one. */
export interface Piece {
  readonly frame: Frame;
  readonly start: number;
  readonly bytes: Buffer;
  /** The memory that `bytes` is the start of. */
  readonly buffer: Buffer;
  /** For each part, the bytes not yet served. At 0 the reader, or the kernel's page cache, has it all. */
  readonly unread: number[];
}

export interface Chunk extends Piece {
  readonly index: number;
}

/** The decoded bytes worth keeping, and the buffers that chunks are made of. */
export class ChunkStore {
  private readonly kept: LRUCache<number, Piece>;
  private readonly chunkBuffers = new BufferPool(CHUNK_SIZE);
  private readonly partBuffers = new BufferPool(PART_SIZE);
  private readonly maxParts: number;
  private refused = 0;

  constructor(capacity: number) {
    this.maxParts = Math.floor(capacity / PART_SIZE);
    this.kept = new LRUCache({
      maxSize: Math.max(this.maxParts, 1),
      sizeCalculation: () => 1,
      dispose: ({ buffer }) => this.partBuffers.giveBack(buffer),
    });
  }

  get size(): number {
    return this.kept.size * PART_SIZE;
  }

  /** A chunk whose bytes are yet to be decoded. It must come back through `offer` or `recycle`. */
  allocate(frame: Frame, index: number): Chunk {
    const start = index * CHUNK_SIZE;
    const buffer = frame.length < POOLED_FROM ? Buffer.allocUnsafeSlow(frame.length) : this.chunkBuffers.take();
    const bytes = buffer.subarray(0, frame.length - start);
    const unread: number[] = [];
    for (let at = 0; at < bytes.length; at += PART_SIZE) unread.push(Math.min(PART_SIZE, bytes.length - at));
    return { frame, start, bytes, buffer, unread, index };
  }

  recycle({ buffer }: Chunk): void {
    if (buffer.length === CHUNK_SIZE) this.chunkBuffers.giveBack(buffer);
  }

  /** The part that holds this byte. */
  get(frame: Frame, offset: number): Piece | undefined {
    return this.kept.get(keyOf(frame, offset));
  }

  /** Takes over a chunk, and may keep what has not been read of it. */
  offer(chunk: Chunk): void {
    const wanted = chunk.unread.filter((bytes) => bytes > 0).length;
    if (wanted > 0 && this.admits(wanted)) {
      for (let part = 0; part < chunk.unread.length; part++) this.keep(chunk, part);
    }
    this.recycle(chunk);
  }

  /** What a piece has of the frame from `start` to `end`, which now counts as read. */
  serve(piece: Piece, start: number, end: number): Buffer {
    const { unread } = piece;
    const [from, to] = [start - piece.start, Math.min(end - piece.start, piece.bytes.length)];
    for (let part = Math.floor(from / PART_SIZE); part * PART_SIZE < to; part++) {
      const served = Math.min(to, (part + 1) * PART_SIZE) - Math.max(from, part * PART_SIZE);
      unread[part] = (unread[part] as number) - served;
    }
    const key = keyOf(piece.frame, piece.start);
    if ((unread[0] as number) <= 0 && this.kept.peek(key) === piece) this.kept.delete(key);
    return piece.bytes.subarray(from, to);
  }

  keepOnly(isWanted: (frame: Frame) => boolean): void {
    for (const [key, { frame }] of [...this.kept.entries()]) if (!isWanted(frame)) this.kept.delete(key);
  }

  clear(): void {
    this.kept.clear();
    this.chunkBuffers.clear();
    this.partBuffers.clear();
  }

  private keep(chunk: Chunk, part: number): void {
    const [from, unread] = [part * PART_SIZE, chunk.unread[part] as number];
    const { frame } = chunk;
    const start = chunk.start + from;
    const known = this.get(frame, start);
    if (known) known.unread[0] = Math.max(known.unread[0] as number, unread);
    if (known || unread <= 0) return;
    const buffer = this.partBuffers.take();
    const length = copyInto(buffer, chunk.bytes.subarray(from, from + PART_SIZE));
    const bytes = length === PART_SIZE ? buffer : buffer.subarray(0, length);
    this.kept.set(keyOf(frame, start), { frame, start, bytes, buffer, unread: [unread] });
  }

  private admits(parts: number): boolean {
    if (parts > this.maxParts) return false;
    return this.kept.size + parts <= this.maxParts || ++this.refused % ADMISSION_PERIOD === 0;
  }
}

export function chunkAt(offset: number): number {
  return Math.floor(offset / CHUNK_SIZE);
}

function keyOf(frame: Frame, offset: number): number {
  return frame.id * MAX_PARTS + Math.floor(offset / PART_SIZE);
}
