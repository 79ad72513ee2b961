import koffi from "koffi";

const [READ_AND_WRITE, MAP_SHARED, MS_SYNC] = [3, 1, 4];
const libc = koffi.load(null);
const mmap = libc.func("intptr_t mmap(void *, size_t, int, int, int, long)");
const msync = libc.func("int msync(intptr_t, size_t, int)");
const munmap = libc.func("int munmap(intptr_t, size_t)");
// The kernel makes the stores, so a dead mount gives an error here, where a store of our own would be a SIGBUS.
const read = libc.func("long read(int, intptr_t, size_t)");

/** Stores `length` bytes from the descriptor `source` through a shared mapping of `fd`, and syncs them. */
export function storeMapped(fd, offset, source, length) {
  const size = offset + length;
  const address = mmap(null, size, READ_AND_WRITE, MAP_SHARED, fd, 0);
  const stored = address !== -1 && read(source, BigInt(address) + BigInt(offset), length) === length;
  const synced = stored && msync(address, size, MS_SYNC) === 0;
  munmap(address, size);
  if (!synced) throw Object.assign(new Error("the mapping failed"), { code: "EIO" });
}
