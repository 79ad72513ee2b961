import { loadKoffi } from "../../util/ffi.js";
import { KiB } from "../../util/sizes.js";

/** Below these, Node's own search is the quicker. */
const [LONG_NEEDLE, LARGE_HAYSTACK] = [6, 4 * KiB];

type Memmem = (haystack: Buffer, size: number, needle: Uint8Array, length: number) => number | bigint;
let memmem: Memmem | false | undefined;

/** As `indexOf`. Most bytes hold no match, and glibc rules one out in a third of the time. */
export function findBytes(haystack: Buffer, needle: Uint8Array, from = 0): number {
  if (from === 0 && needle.length >= LONG_NEEDLE && haystack.length >= LARGE_HAYSTACK) {
    memmem ??= process.platform === "linux" && bindMemmem();
    if (memmem && !memmem(haystack, haystack.length, needle, needle.length)) return -1;
  }
  return haystack.indexOf(needle, from);
}

function bindMemmem(): Memmem | false {
  try {
    return loadKoffi().load(null).func("uintptr_t memmem(const void *, size_t, const void *, size_t)");
  } catch {
    return false;
  }
}
