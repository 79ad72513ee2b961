import { EvrfsError } from "../../util/errors.js";
import { MAX_FRAME_LENGTH, MAX_PACKAGES } from "../limits.js";
import type { AssetKey, Sym } from "../symbol.js";
import {
  BLOCK_SIZE_AT,
  CONTENT,
  DESCRIPTOR,
  DESCRIPTOR_MARKER,
  FRAME,
  type FrameRow,
  HEADER_SIZES,
  KEY,
  LAYOUTS,
  type Layout,
  METADATA,
  PACKAGE_COUNT_AT,
  TABLES,
} from "./layout.js";

/** A manifest's body, read in place: rows are numbers, in file order, and fields come from typed arrays. */
export class Manifest {
  readonly layout: Layout;
  readonly packageCount: number;
  readonly blockSize: number;
  readonly content: Int32Array;
  readonly metadata: Int32Array;
  private readonly symbols: BigUint64Array;
  private readonly frames: Uint32Array;

  constructor(readonly body: Buffer) {
    this.layout = detectLayout(body);
    this.packageCount = body.readUInt32LE(PACKAGE_COUNT_AT);
    this.blockSize = body.readUInt32LE(BLOCK_SIZE_AT);

    const { buffer, byteOffset } = body.byteOffset % 8 === 0 ? body : new Uint8Array(body);
    const [rows = 0, metadata = 0, frames = 0] = descriptorField(body, this.layout, "count").map(Number);
    this.content = new Int32Array(buffer, byteOffset + HEADER_SIZES[this.layout], rows * CONTENT.words);
    this.symbols = new BigUint64Array(buffer, this.content.byteOffset, this.content.length / 2);
    this.metadata = new Int32Array(buffer, endOf(this.content), metadata * METADATA.words);
    this.frames = new Uint32Array(buffer, endOf(this.metadata), frames * FRAME.words);
    this.checkLimits();
  }

  get rowCount(): number {
    return this.content.length / CONTENT.words;
  }

  get metadataCount(): number {
    return this.metadata.length / METADATA.words;
  }

  get frameCount(): number {
    return this.frames.length / FRAME.words;
  }

  type(row: number): Sym {
    return this.symbols[(row * CONTENT.words + KEY.typeLow) / 2] as Sym;
  }

  file(row: number): Sym {
    return this.symbols[(row * CONTENT.words + KEY.fileLow) / 2] as Sym;
  }

  key(row: number): AssetKey {
    return { type: this.type(row), file: this.file(row) };
  }

  fileHigh(row: number): number {
    return this.field(row, KEY.fileHigh) | 0;
  }

  fileLow(row: number): number {
    return this.field(row, KEY.fileLow) | 0;
  }

  frame(row: number): number {
    return this.field(row, CONTENT.frame);
  }

  offset(row: number): number {
    return this.field(row, CONTENT.offset);
  }

  size(row: number): number {
    return this.field(row, CONTENT.size);
  }

  alignment(row: number): number {
    return this.field(row, CONTENT.alignment);
  }

  /** The decompressed length of a frame: 0 for an end row, and for a frame that the table lacks. */
  frameLength(frame: number): number {
    return this.frames[frame * FRAME.words + FRAME.length] ?? 0;
  }

  frameRow(frame: number): FrameRow {
    const field = (word: number) => this.frames[frame * FRAME.words + word] ?? 0;
    return {
      package: field(FRAME.package),
      offset: field(FRAME.offset),
      compressed: field(FRAME.compressed),
      length: field(FRAME.length),
    };
  }

  frameRows(): FrameRow[] {
    return Array.from({ length: this.frameCount }, (_, frame) => this.frameRow(frame));
  }

  /** Equal for two rows, of any manifests of one set, that point at the same bytes. */
  place(row: number): string {
    if (this.size(row) === 0) return "";
    const frame = this.frameRow(this.frame(row));
    return [frame.package, frame.offset, this.offset(row), this.size(row)].join();
  }

  private field(row: number, word: number): number {
    return (this.content[row * CONTENT.words + word] as number) >>> 0;
  }

  private checkLimits(): void {
    if (this.packageCount > MAX_PACKAGES) {
      throw new EvrfsError("EFBIG", `it lists ${this.packageCount} packages; the limit is ${MAX_PACKAGES}`);
    }
    for (let frame = 0; frame < this.frameCount; frame++) {
      const length = this.frameLength(frame);
      if (length > MAX_FRAME_LENGTH) {
        throw new EvrfsError("EFBIG", `frame ${frame} claims ${length} bytes; the limit is 1 GiB`);
      }
    }
  }
}

/** One field of each of the three table descriptors. */
export function descriptorField(body: Buffer, layout: Layout, field: keyof typeof DESCRIPTOR): bigint[] {
  return TABLES.map(({ descriptor }) => body.readBigUInt64LE(HEADER_SIZES[layout] - descriptor + DESCRIPTOR[field]));
}

function detectLayout(body: Buffer): Layout {
  const fitting = LAYOUTS.filter((layout) => {
    if (body.length < HEADER_SIZES[layout]) return false;
    const counts = descriptorField(body, layout, "count");
    const tables = TABLES.reduce((total, { rowSize }, table) => total + rowSize * Number(counts[table]), 0);
    return HEADER_SIZES[layout] + tables === body.length;
  });
  // Spare capacity can make the wrong layout add up too; the descriptors' constant then decides.
  const layout = fitting.find((each) => descriptorField(body, each, "marker")[0] === DESCRIPTOR_MARKER) ?? fitting[0];
  if (!layout) throw new EvrfsError("EIO", `its row counts do not add up to its ${body.length} bytes in either layout`);
  return layout;
}

function endOf(table: Int32Array): number {
  return table.byteOffset + table.byteLength;
}
