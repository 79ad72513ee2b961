import { type Content, readContent } from "../../util/content.js";

/** Far more than any real file has. It keeps a file of empty chunks from taking hours. */
const MAX_CHUNKS = 1000;
export const CHUNK_HEADER = 8;

/** A piece of a WAV, a .wem or a bank: a tag, a size and a body. */
export interface Chunk {
  readonly tag: string;
  /** Where the body starts. */
  readonly offset: number;
  readonly statedSize: number;
  /** Shorter than stated, where the file was cut. */
  readonly body: Content;
}

/** A range of `content`, cut off at its end. */
export function rangeOf(content: Content, start: number, length = content.size): Content {
  const size = Math.max(0, Math.min(length, content.size - start));
  return {
    size,
    read: (offset, count) =>
      offset < size ? content.read(start + offset, Math.min(count, size - offset)) : Buffer.alloc(0),
  };
}

/** The chunks from `start` on, until something that is none. A body of odd size may have a zero after it. */
export async function readChunks(content: Content, start = 0): Promise<Chunk[]> {
  const chunks: Chunk[] = [];
  for (let at = start; at + CHUNK_HEADER <= content.size && chunks.length < MAX_CHUNKS; ) {
    const header = await readContent(content, at, CHUNK_HEADER);
    const tag = header.toString("latin1", 0, 4);
    if (/^[ -~]{4}$/.test(tag)) {
      const [offset, statedSize] = [at + CHUNK_HEADER, header.readUInt32LE(4)];
      chunks.push({ tag, offset, statedSize, body: rangeOf(content, offset, statedSize) });
      at = offset + statedSize;
    } else if (header[0] === 0 && at % 2 === 1) at++;
    else break;
  }
  return chunks;
}

export function findChunk(chunks: readonly Chunk[], tag: string): Chunk | undefined {
  return chunks.find((chunk) => chunk.tag === tag);
}

export function chunkHeader(tag: string, size: number): Buffer {
  const header = Buffer.alloc(CHUNK_HEADER, tag, "latin1");
  header.writeUInt32LE(size, 4);
  return header;
}
