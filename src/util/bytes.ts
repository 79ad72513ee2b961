// V8 copies out of shared memory, such as the frame cache, a word at a time, or a byte at a time if the two ends are not
// aligned alike. That takes 3 to 18 times as long as `fill`, which is a plain `memcpy`.

/** As `source.copy(target, at)`, for a source that fits. */
export function copyInto(target: Buffer, source: Buffer, at = 0): number {
  target.fill(source, at, at + source.length);
  return source.length;
}

/** As `Buffer.from(source)`. */
export function copyOf(source: Buffer): Buffer {
  return Buffer.allocUnsafe(source.length).fill(source);
}
