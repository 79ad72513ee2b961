import { loadKoffi } from "../../util/ffi.js";
import { MiB } from "../../util/sizes.js";

const SLAB_SIZE = 64 * MiB;
const HUGE_PAGE = 2 * MiB;
const MADV_HUGEPAGE = 14;

/**
 * Buffers of one size, cut from large slabs of shared memory and used again and again. Fresh memory costs a page fault for every 4 KiB,
 * and each new buffer brings a full garbage collection nearer.
 */
export class BufferPool {
  private readonly free: Buffer[] = [];

  constructor(private readonly size: number) {}

  /** The one given back last, which may still be in the CPU's cache. */
  take(): Buffer {
    if (this.free.length === 0) {
      const slab = newSlab();
      for (let end = slab.length; end >= this.size; end -= this.size)
        this.free.push(slab.subarray(end - this.size, end));
    }
    return this.free.pop() as Buffer;
  }

  giveBack(buffer: Buffer): void {
    this.free.push(buffer);
  }

  clear(): void {
    this.free.length = 0;
  }
}

let madvise: ((start: Buffer, length: number, advice: number) => number) | undefined;

/** The system backs a slab only as it is used; on Linux with huge pages, if it will. */
function newSlab(): Buffer {
  const memory = Buffer.from(new SharedArrayBuffer(SLAB_SIZE + HUGE_PAGE));
  if (process.platform !== "linux") return memory;
  const koffi = loadKoffi();
  const start = HUGE_PAGE - Number(koffi.address(memory) % BigInt(HUGE_PAGE));
  const slab = memory.subarray(start, start + SLAB_SIZE);
  madvise ??= koffi.load(null).func("int madvise(void *, size_t, int)");
  madvise?.(slab, slab.length, MADV_HUGEPAGE);
  return slab;
}
