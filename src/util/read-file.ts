import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { about } from "./errors.js";
import { KiB } from "./sizes.js";

/** Fills `into` unless the file ends first, and returns how much was read. */
export function readAt(fd: number, into: Buffer, position: number | null): number {
  let done = 0;
  while (done < into.length) {
    const count = readSync(fd, into, done, into.length - done, position === null ? null : position + done);
    if (count === 0) break;
    done += count;
  }
  return done;
}

/** The bytes of what can be read only once, or only by another process, by path. */
export type Inputs = ReadonlyMap<string, Buffer>;

const held = new Map<string, Buffer>();

/** From now on, `readLimited` gives these bytes for these paths. */
export function holdInputs(inputs: Inputs): void {
  for (const [path, bytes] of inputs) held.set(path, bytes);
}

/** A whole file or pipe, or undefined if it holds more than `limit` bytes. */
export function readLimited(path: string, limit: number): Buffer | undefined {
  const input = held.get(path);
  if (input) return input.length <= limit ? input : undefined;
  const fd = openSync(path, "r");
  try {
    const { size } = fstatSync(fd);
    const pieces: Buffer[] = [];
    for (let total = 0; Math.max(size, total) <= limit; ) {
      const piece = Buffer.allocUnsafe(Math.max(size + 1, 64 * KiB));
      const count = readAt(fd, piece, null);
      pieces.push(piece.subarray(0, count));
      total += count;
      if (count < piece.length && total <= limit) return pieces.length === 1 ? pieces[0] : Buffer.concat(pieces);
    }
    return undefined;
  } catch (error) {
    throw about(path, error);
  } finally {
    closeSync(fd);
  }
}
