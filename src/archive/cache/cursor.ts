import { setImmediate as nextTurn } from "node:timers/promises";
import type { FrameStream } from "../codec/codec.js";
import type { Frame } from "../frame.js";
import { CHUNK_SIZE, type Chunk, type ChunkStore } from "./chunk-store.js";

/** The chunk being read, the one decoded ahead, and one behind for reads that arrive out of order. */
const TRAIL_LENGTH = 3;

interface Waiter {
  readonly index: number;
  /** Called while the chunk is certain to be there. */
  readonly use: (chunk: Chunk) => void;
  readonly fail: (error: unknown) => void;
}

/** One pass through a frame: a paused decoder, and the last few chunks that it made. */
export class Cursor {
  /** The index of the chunk that `advance` makes. */
  next = 0;
  private readonly trail: Chunk[] = [];
  private waiters: Waiter[] = [];

  constructor(
    readonly frame: Frame,
    private stream: FrameStream | undefined,
    private readonly store: ChunkStore,
    private readonly onChunk: (chunk: Chunk) => void,
  ) {}

  get finished(): boolean {
    return this.stream === undefined;
  }

  get busy(): boolean {
    return this.waiters.length > 0;
  }

  find(index: number): Chunk | undefined {
    return this.trail[this.trail.length - (this.next - index)];
  }

  advance(): Chunk {
    const { frame, store, stream } = this;
    if (!stream) throw new Error("the cursor is finished");
    const start = this.next * CHUNK_SIZE;
    const bytes = store.allocate(Math.min(CHUNK_SIZE, frame.length - start));
    try {
      stream.readSync(bytes);
    } catch (error) {
      store.recycle(bytes);
      this.finish();
      throw frame.failed(error);
    }
    if (start + bytes.length === frame.length) this.finish();
    const chunk = { frame, index: this.next++, bytes, unread: bytes.length };
    this.onChunk(chunk);
    if (this.trail.push(chunk) > TRAIL_LENGTH) store.offer(this.trail.shift() as Chunk);
    return chunk;
  }

  /** Decodes up to a chunk ahead. All who wait share the one pass. */
  reach(index: number, use: (chunk: Chunk) => void): Promise<void> {
    return new Promise((resolve, fail) => {
      const useAndResolve = (chunk: Chunk) => resolve(use(chunk));
      if (this.waiters.push({ index, use: useAndResolve, fail }) === 1) void this.drive();
    });
  }

  close(): void {
    this.finish();
    for (const chunk of this.trail.splice(0)) this.store.offer(chunk);
  }

  /** One chunk for each turn of the event loop, so that a long way to go holds up nobody else. */
  private async drive(): Promise<void> {
    try {
      while (this.busy) {
        await nextTurn();
        const chunk = this.advance();
        for (const waiter of this.waiters) if (waiter.index === chunk.index) waiter.use(chunk);
        this.waiters = this.waiters.filter((waiter) => waiter.index !== chunk.index);
      }
    } catch (error) {
      for (const waiter of this.waiters.splice(0)) waiter.fail(error);
    }
  }

  private finish(): void {
    this.stream?.close();
    this.stream = undefined;
  }
}
