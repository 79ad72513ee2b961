import { setImmediate as nextTurn } from "node:timers/promises";
import type { Frame } from "../frame.js";
import { type Chunk, type ChunkStore, chunkAt } from "./chunk-store.js";
import type { Pass } from "./pass.js";

/** How many chunks may be decoded beyond the one being read. */
export const CHUNKS_AHEAD = 4;
/** Those, the one being read, and one behind for reads that arrive out of order. */
const TRAIL_LENGTH = CHUNKS_AHEAD + 2;

interface Waiter {
  readonly index: number;
  /** Called while the chunk is certain to be there. */
  readonly use: (chunk: Chunk) => void;
  readonly fail: (error: unknown) => void;
}

/** A place in a frame: a paused decoder, and the last few chunks that it made. */
export class Cursor {
  /** The index of the first chunk that it has not made. */
  next = 0;
  private readonly trail: Chunk[] = [];
  /** The chunks from `next` on that the pass may be writing to. */
  private readonly requested: Chunk[] = [];
  private waiters: Waiter[] = [];
  private driving = false;

  constructor(
    readonly frame: Frame,
    private pass: Pass | undefined,
    private readonly store: ChunkStore,
    /** `isPassedOver`: it was made only to get to a later one. */
    private readonly onChunk: (chunk: Chunk, isPassedOver: boolean) => void,
  ) {}

  get finished(): boolean {
    return this.pass === undefined;
  }

  get busy(): boolean {
    return this.waiters.length + this.requested.length > 0;
  }

  find(index: number): Chunk | undefined {
    return this.trail[this.trail.length - (this.next - index)];
  }

  /** Makes the next chunk, if that takes only a moment. */
  advance(): Chunk | undefined {
    this.request(this.next);
    return this.collect(true);
  }

  /** Has the pass work up to a chunk, if it can do that without us. False if that asks for nothing new. */
  headFor(index: number): boolean {
    return this.pass?.runsAlone === true && this.request(Math.min(index, this.next + CHUNKS_AHEAD));
  }

  /** Takes in what the pass has finished by itself. Nobody has asked for it yet, so a failure can wait too. */
  catchUp(): void {
    try {
      while (this.requested.length > 0 && this.collect(false));
    } catch {}
  }

  /** All who wait for a chunk share the one pass. */
  waitFor(index: number, use: (chunk: Chunk) => void): Promise<void> {
    return new Promise((resolve, fail) => {
      this.waiters.push({ index, use: (chunk) => resolve(use(chunk)), fail });
      if (!this.driving) void this.drive();
    });
  }

  close(): void {
    this.finish();
    this.failWaiters(new Error("the reader was closed"));
    for (const chunk of this.trail.splice(0)) this.store.offer(chunk);
  }

  /** One chunk for each turn of the event loop, so that a long way to go holds up nobody else. */
  private async drive(): Promise<void> {
    this.driving = true;
    try {
      for (await nextTurn(); this.waiters.length > 0; ) {
        this.headFor(Math.max(...this.waiters.map(({ index }) => index)));
        this.advance();
        if (this.waiters.length > 0) await nextTurn();
      }
    } catch (error) {
      this.failWaiters(error);
    }
    this.driving = false;
  }

  private request(index: number): boolean {
    const { frame, store, requested } = this;
    const before = requested.length;
    while (this.next + requested.length <= Math.min(index, chunkAt(frame.length - 1))) {
      const chunk = store.allocate(frame, this.next + requested.length);
      requested.push(chunk);
      this.pass?.request(chunk.bytes);
    }
    return requested.length > before;
  }

  private collect(insist: boolean): Chunk | undefined {
    const { frame, store } = this;
    try {
      if (!this.pass?.collect(insist)) return undefined;
    } catch (cause) {
      const error = frame.failed(cause);
      this.finish();
      for (const chunk of this.requested.splice(0)) store.recycle(chunk);
      this.failWaiters(error);
      throw error;
    }
    const chunk = this.requested.shift() as Chunk;
    if (this.next++ === chunkAt(frame.length - 1)) this.finish();
    const isPassedOver = this.waiters.length > 0 && this.waiters.every(({ index }) => index > chunk.index);
    this.onChunk(chunk, isPassedOver);
    this.trail.push(chunk);
    while (this.trail.length > (isPassedOver ? 1 : TRAIL_LENGTH)) store.offer(this.trail.shift() as Chunk);
    for (const waiter of this.waiters) if (waiter.index === chunk.index) waiter.use(chunk);
    this.waiters = this.waiters.filter((waiter) => waiter.index !== chunk.index);
    return chunk;
  }

  private failWaiters(error: unknown): void {
    for (const waiter of this.waiters.splice(0)) waiter.fail(error);
  }

  private finish(): void {
    this.pass?.close();
    this.pass = undefined;
  }
}
