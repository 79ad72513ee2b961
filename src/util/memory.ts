// Fresh memory costs a page fault for every 4 KiB, and in a virtual machine often a fault in the host as well.

import type { KoffiFunc } from "koffi";
import { loadKoffi, onThreadPool } from "./ffi.js";
import { KiB, MiB } from "./sizes.js";

const HUGE_PAGE = 2 * MiB;
const [MADV_HUGEPAGE, MADV_POPULATE_WRITE] = [14, 23];
const M_MMAP_THRESHOLD = -3;
const LARGE_BLOCK = 256 * KiB;
const ON_LINUX = process.platform === "linux";

let bound: KoffiFunc<(start: Buffer, length: number, advice: number) => number> | undefined;

function madvise() {
  bound ??= loadKoffi().load(null).func("int madvise(void *, size_t, int)");
  return bound;
}

/** Shared memory, which the system backs only as it is used. On Linux it is aligned, and in huge pages if there are any. */
export function hugePages(size: number): Buffer {
  if (!ON_LINUX) return Buffer.from(new SharedArrayBuffer(size));
  const memory = Buffer.from(new SharedArrayBuffer(size + HUGE_PAGE));
  const aligned = memory.subarray(HUGE_PAGE - Number(loadKoffi().address(memory) % BigInt(HUGE_PAGE)));
  madvise()(aligned, size, MADV_HUGEPAGE);
  return aligned.subarray(0, size);
}

/** Has another thread take the faults for a part of `hugePages`, whose bytes stay as they are. It is only a hint. */
export function backSoon(memory: Buffer): void {
  if (ON_LINUX) onThreadPool(madvise(), memory, memory.length, MADV_POPULATE_WRITE).catch(() => {});
}

/** By itself, glibc comes to keep freed blocks of up to 32 MiB, in a heap for each thread. */
export function returnLargeBlocksWhenFreed(): void {
  try {
    if (ON_LINUX) loadKoffi().load(null).func("int mallopt(int, int)")(M_MMAP_THRESHOLD, LARGE_BLOCK);
  } catch {
    // No koffi, or another C library.
  }
}
