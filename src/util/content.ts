import { closeSync, openSync } from "node:fs";
import { copyOf } from "./bytes.js";
import { about, EvrfsError } from "./errors.js";
import { readAt } from "./read-file.js";
import { KiB } from "./sizes.js";
import type { Soon } from "./soon.js";

export const PIECE_SIZE = 512 * KiB;

/** Bytes that can be read by range, wherever they are: packed, in a file, in a zip, or made as they are asked for. */
export interface Content {
  readonly size: number;
  /** Short only at the end. A Buffer returned at once is lent: it is good until the next read of any content. */
  read(offset: number, length: number): Soon<Buffer>;
}

export function contentOfBytes(bytes: Buffer): Content {
  return { size: bytes.length, read: (offset, length) => bytes.subarray(offset, offset + length) };
}

export function sliceContent(content: Content, start: number, size = content.size - start): Content {
  return { size, read: (offset, length) => content.read(start + offset, Math.max(0, Math.min(length, size - offset))) };
}

/** One after another. A read asks only the parts that it covers. */
export function joinContents(parts: readonly Content[]): Content {
  let size = 0;
  const placed = parts.map((part) => {
    size += part.size;
    return { part, start: size - part.size, end: size };
  });
  const gather = async (ranges: Content[]) => {
    const pieces: Buffer[] = [];
    for (const range of ranges) pieces.push(await readContent(range));
    return Buffer.concat(pieces);
  };
  return {
    size,
    read(offset, length) {
      const covered = placed.filter(({ start, end }) => Math.max(start, offset) < Math.min(end, offset + length));
      const ranges = covered.map(({ part, start, end }) => {
        const from = Math.max(start, offset);
        return sliceContent(part, from - start, Math.min(end, offset + length) - from);
      });
      return ranges.length === 1 ? (ranges[0] as Content).read(0, length) : gather(ranges);
    },
  };
}

/** The file is opened for each read, so any number of these can wait their turn. */
export class FileContent implements Content {
  constructor(
    public path: string,
    readonly size: number,
  ) {}

  read(offset: number, length: number): Buffer {
    const bytes = Buffer.allocUnsafe(Math.max(0, Math.min(length, this.size - offset)));
    const fd = openSync(this.path, "r");
    try {
      if (readAt(fd, bytes, offset) < bytes.length) throw new EvrfsError("EIO", "it was cut short while in use");
      return bytes;
    } catch (error) {
      throw about(this.path, error);
    } finally {
      closeSync(fd);
    }
  }
}

/** Bytes that are the caller's to keep. */
export async function readContent(content: Content, offset = 0, length = content.size): Promise<Buffer> {
  const bytes = content.read(offset, length);
  if (bytes instanceof Promise || content instanceof FileContent) return bytes;
  return copyOf(bytes);
}

export async function* piecesOf(content: Content, start = 0, end = content.size): AsyncGenerator<Buffer> {
  const stop = Math.min(end, content.size);
  for (let at = start; at < stop; at += PIECE_SIZE) yield readContent(content, at, Math.min(PIECE_SIZE, stop - at));
}

export async function haveSameBytes(a: Content, b: Content): Promise<boolean> {
  if (a.size !== b.size) return false;
  let at = 0;
  for await (const piece of piecesOf(a)) {
    if (!piece.equals(await readContent(b, at, piece.length))) return false;
    at += piece.length;
  }
  return true;
}
