import { FORMATS } from "../shape.js";
import { encodeBlocks, type Surface } from "./basis.js";
import { fillHoles, keepOpaque, punchHoles } from "./mend.js";
import { bytesOf, changeEach, swapRedAndBlue, wordsOf } from "./words.js";

export interface Encoding extends Surface {
  readonly pixels: Uint8Array;
  /** What `blocks` stand for. Without them, every block is encoded. */
  readonly oldPixels?: Uint8Array;
  readonly blocks: Uint8Array;
}

/** Encodes the blocks whose pixels changed, and puts them in their places among `blocks`. */
export function encodeChanged(job: Encoding): Uint8Array {
  const { format, srgb, blocks } = job;
  const { side, blockSize } = FORMATS[format];
  const changed = changedBlocks(job);
  // In a picture one block wide, each block's pixels lie together. Basis takes 16,384 rows at most.
  const atOnce = side === 1 ? changed.length : 16_384 / side;
  for (let first = 0; first < changed.length; first += atOnce) {
    const batch = changed.slice(first, first + atOnce);
    const encoded = encodeColumn({ format, srgb, width: side, height: side * batch.length }, gather(job, batch));
    for (let at = 0; at < encoded.length; at++) {
      blocks[(batch[Math.floor(at / blockSize)] as number) * blockSize + (at % blockSize)] = encoded[at] as number;
    }
  }
  return blocks;
}

function changedBlocks({ format, width, height, pixels, oldPixels, blocks }: Encoding): number[] {
  const { side, blockSize } = FORMATS[format];
  const across = Math.ceil(width / side);
  const isChanged = new Uint8Array(blocks.length / blockSize).fill(Number(!oldPixels));
  const [now, old] = [wordsOf(pixels), oldPixels && wordsOf(oldPixels)];
  for (let y = 0; old && y < height; y++) {
    const row = Math.floor(y / side) * across;
    for (let x = 0, at = y * width; x < width; x++, at++)
      if (now[at] !== old[at]) isChanged[row + Math.floor(x / side)] = 1;
  }
  const changed: number[] = [];
  for (let block = 0; block < isChanged.length; block++) if (isChanged[block]) changed.push(block);
  return changed;
}

/** A block that reaches past the picture's edge repeats that edge. */
function gather({ format, width, height, pixels }: Encoding, blocks: readonly number[]): Uint32Array {
  const { side } = FORMATS[format];
  const across = Math.ceil(width / side);
  const words = wordsOf(pixels);
  const column = new Uint32Array(blocks.length * side * side);
  let at = 0;
  for (const block of blocks) {
    const left = (block % across) * side;
    const top = Math.floor(block / across) * side;
    for (let y = top; y < top + side; y++) {
      const row = Math.min(y, height - 1) * width;
      for (let x = left; x < left + side; x++) column[at++] = words[row + Math.min(x, width - 1)] as number;
    }
  }
  return column;
}

function encodeColumn(surface: Surface, column: Uint32Array): Uint8Array {
  const { format } = surface;
  if (format === "RGBA8") return bytesOf(column);
  if (format === "BGRA8") return changeEach(column, swapRedAndBlue);
  if (format === "R8") return new Uint8Array(column);
  const blocks = encodeBlocks(surface, bytesOf(format === "BC1" ? fillHoles(column) : column));
  if (format === "BC1") punchHoles(blocks, column);
  if (format === "BC7") keepOpaque(blocks, column);
  return blocks;
}
