import { backSoon, hugePages } from "../../util/memory.js";
import { MiB } from "../../util/sizes.js";

const SLAB_SIZE = 64 * MiB;
/** The pool grows by this much at a time. */
const STEP = 4 * MiB;

/**
 * Buffers of one size, cut from large slabs of shared memory and used again and again. Fresh memory can cost more than
 * decoding into it, and each new buffer brings a full garbage collection nearer.
 */
export class BufferPool {
  private readonly free: Buffer[] = [];
  /** What has not been cut into buffers yet. */
  private slab: Buffer = Buffer.alloc(0);

  constructor(private readonly size: number) {}

  /** The one given back last, which may still be in the CPU's cache. */
  take(): Buffer {
    if (this.free.length === 0) this.grow();
    return this.free.pop() as Buffer;
  }

  giveBack(buffer: Buffer): void {
    this.free.push(buffer);
  }

  clear(): void {
    this.free.length = 0;
    this.slab = Buffer.alloc(0);
  }

  /** A pool that has grown before is likely to again, so the next step is made ready meanwhile. */
  private grow(): void {
    const hasGrown = this.slab.length > 0;
    const slab = hasGrown ? this.slab : hugePages(SLAB_SIZE);
    for (let end = STEP; end >= this.size; end -= this.size) this.free.push(slab.subarray(end - this.size, end));
    this.slab = slab.length > STEP ? slab.subarray(STEP) : hugePages(SLAB_SIZE);
    if (hasGrown) backSoon(this.slab.subarray(0, STEP));
  }
}
