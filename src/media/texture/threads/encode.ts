import { FORMATS, type FormatName, MAX_SIDE } from "../shape.js";
import { encodeBlocks, type Surface } from "./basis.js";
import { fillHoles, keepOpaque, punchHoles } from "./mend.js";
import { bytesOf, COLOUR, changeEach, OPAQUE, swapRedAndBlue, wordsOf } from "./words.js";

export interface Encoding extends Surface {
  readonly pixels: Uint8Array;
  /** What `blocks` stand for. Without them, every block is encoded. */
  readonly oldPixels?: Uint8Array;
  readonly blocks: Uint8Array;
}

const EVERY_BIT = -1;
/** The bits of a pixel that each half of a block stands for, where the halves have nothing to do with each other. */
const HALVES: Partial<Record<FormatName, number[]>> = {
  BC2: [OPAQUE, COLOUR],
  BC3: [OPAQUE, COLOUR],
  BC5: [0xff, 0xff00],
};

/** Encodes the blocks whose pixels changed, and puts them in their places among `blocks`. */
export function encodeChanged(job: Encoding): Uint8Array {
  const { format, srgb, blocks } = job;
  const { side, blockSize } = FORMATS[format];
  const parts = HALVES[format] ?? [EVERY_BIT];
  const partSize = blockSize / parts.length;
  const bits = changedBits(job);
  const changed: number[] = [];
  for (let block = 0; block < bits.length; block++) if (bits[block]) changed.push(block);

  // In a picture one block wide, each block's pixels lie together. Basis takes no higher picture than evrfs does.
  for (let first = 0; first < changed.length; first += MAX_SIDE / side) {
    const batch = changed.slice(first, first + MAX_SIDE / side);
    const encoded = encodeColumn({ format, srgb, width: side, height: side * batch.length }, gather(job, batch));
    let from = 0;
    for (const block of batch) {
      for (let at = 0; at < blockSize; at++, from++) {
        const isChanged = (bits[block] as number) & (parts[Number(at >= partSize)] as number);
        if (isChanged) blocks[block * blockSize + at] = encoded[from] as number;
      }
    }
  }
  return blocks;
}

/** For each block, the bits that changed in any of its pixels. */
function changedBits({ format, width, height, pixels, oldPixels, blocks }: Encoding): Int32Array {
  const { side, blockSize } = FORMATS[format];
  const bits = new Int32Array(blocks.length / blockSize);
  if (!oldPixels) return bits.fill(EVERY_BIT);
  const [now, old] = [wordsOf(pixels), wordsOf(oldPixels)];
  for (let y = 0, at = 0; y < height; y++) {
    const row = Math.floor(y / side) * Math.ceil(width / side);
    for (let x = 0; x < width; x++, at++) {
      const difference = (now[at] as number) ^ (old[at] as number);
      if (difference) (bits[row + Math.floor(x / side)] as number) |= difference;
    }
  }
  return bits;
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
