import type { AssetSet } from "../asset-set.js";
import { BLOCK_SIZE } from "../limits.js";
import type { AssetKey } from "../symbol.js";
import { uniqueInKeyOrder } from "./asset-index.js";
import {
  BLOCK_SIZE_AT,
  CONTENT,
  DESCRIPTOR,
  DESCRIPTOR_MARKER,
  DESCRIPTOR_UNIT,
  FRAME,
  type FrameRow,
  HEADER_SIZES,
  type Layout,
  METADATA,
  PACKAGE_COUNT_AT,
  TABLES,
} from "./layout.js";

const NEW_ALIGNMENT = 16;
const KEY_WORDS = 4;

export type RowSource = Pick<AssetSet, "manifest" | "index">;

/** Collects rows in any order, and encodes a manifest body whose tables are as the game needs them. */
export class ManifestDraft {
  private readonly content: Int32Array;
  private readonly metadata: Int32Array;
  private count = 0;

  /** `source` is the set that rows may be kept from, and `original` what that was before assets were removed. */
  constructor(
    private readonly layout: Layout,
    capacity: number,
    private readonly source?: RowSource,
    private readonly original?: RowSource,
  ) {
    this.content = new Int32Array(capacity * CONTENT.words);
    this.metadata = new Int32Array(capacity * METADATA.words);
  }

  /** Carries a row of the source over, with its alignment and metadata, to a new place. */
  keep(row: number, frame: number, offset: number, size: number, from = this.source): void {
    const { manifest, index } = from as RowSource;
    const at = this.count * CONTENT.words;
    copyWords(manifest.content, row * CONTENT.words, this.content, at, CONTENT.words);
    const metadata = index.metadataOf(row);
    if (metadata !== undefined) {
      copyWords(manifest.metadata, metadata * METADATA.words, this.metadata, this.metadataAt, METADATA.words);
    }
    this.place(frame, offset, size);
  }

  /** Carries rows of the source over where they are. `renumbered` has each old frame's new number. */
  keepAll(rows: Uint32Array, renumbered: Int32Array): void {
    const { manifest, index } = this.source as RowSource;
    const { content } = this;
    if (!index.hasParallelMetadata()) {
      for (const row of rows) {
        this.keep(row, renumbered[manifest.frame(row)] as number, manifest.offset(row), manifest.size(row));
      }
      return;
    }
    const start = this.count * CONTENT.words;
    const runs = runsOf(rows);
    const end = copyRuns(manifest.content, runs, CONTENT.words, content, start);
    copyRuns(manifest.metadata, runs, METADATA.words, this.metadata, this.metadataAt);
    for (let at = start + CONTENT.frame; at < end; at += CONTENT.words) {
      content[at] = renumbered[content[at] as number] as number;
    }
    this.count += rows.length;
  }

  /** Sets an asset's place. One that the source holds keeps its alignment and metadata. */
  put(key: AssetKey, frame: number, offset: number, size: number): void {
    for (const from of [this.source, this.original]) {
      const row = from?.index.find(key);
      if (row === undefined) continue;
      this.keep(row, frame, offset, size, from);
      return;
    }
    const at = this.count * CONTENT.words;
    this.content.set(new Int32Array(BigUint64Array.of(key.type, key.file).buffer), at);
    this.content[at + CONTENT.alignment] = NEW_ALIGNMENT;
    this.inheritVersion(key);
    this.place(frame, offset, size);
  }

  /** `frames` are the data frames, in package and offset order; the end rows are added here. */
  encode(frames: readonly FrameRow[], packageSizes: readonly number[]): Buffer {
    const rows = uniqueInKeyOrder(this.content.subarray(0, this.count * CONTENT.words), CONTENT.words);
    const ends = packageSizes.map((size, index) => ({ package: index, offset: size, compressed: 0, length: 0 }));
    const counts = [rows.length, rows.length, frames.length + ends.length];
    const header: number = HEADER_SIZES[this.layout];
    const size = TABLES.reduce((total, { rowSize }, table) => total + rowSize * (counts[table] as number), header);
    const words = new Int32Array(size / 4);
    const body = Buffer.from(words.buffer);

    body.writeUInt32LE(packageSizes.length, PACKAGE_COUNT_AT);
    body.writeUInt32LE(BLOCK_SIZE, BLOCK_SIZE_AT);
    TABLES.forEach(({ rowSize, descriptor }, table) => {
      writeDescriptor(body.subarray(header - descriptor), rowSize, counts[table] as number);
    });

    const runs = runsOf(rows);
    let at = copyRuns(this.content, runs, CONTENT.words, words, header / 4);
    at = copyRuns(this.metadata, runs, METADATA.words, words, at);
    for (const frame of [...frames, ...ends]) {
      words[at + FRAME.package] = frame.package;
      words[at + FRAME.offset] = frame.offset;
      words[at + FRAME.compressed] = frame.compressed;
      words[at + FRAME.length] = frame.length;
      at += FRAME.words;
    }
    return body;
  }

  private get metadataAt(): number {
    return this.count * METADATA.words;
  }

  private inheritVersion({ type }: AssetKey): void {
    if (!this.source) return;
    const { manifest, index } = this.source;
    for (const sibling of index.rowsOf(type)) {
      const metadata = index.metadataOf(sibling);
      if (metadata === undefined) continue;
      const from = metadata * METADATA.words + METADATA.version;
      copyWords(manifest.metadata, from, this.metadata, this.metadataAt + METADATA.version, 2);
      return;
    }
  }

  private place(frame: number, offset: number, size: number): void {
    const at = this.count * CONTENT.words;
    this.content[at + CONTENT.frame] = frame;
    this.content[at + CONTENT.offset] = offset;
    this.content[at + CONTENT.size] = size;
    copyWords(this.content, at, this.metadata, this.metadataAt, KEY_WORDS);
    this.count++;
  }
}

/** Capacity equals count, because one popular tool loops over the capacity. */
function writeDescriptor(descriptor: Buffer, rowSize: number, count: number): void {
  descriptor.writeBigUInt64LE(BigInt(count * rowSize), DESCRIPTOR.capacityBytes);
  descriptor.writeBigUInt64LE(DESCRIPTOR_MARKER, DESCRIPTOR.marker);
  descriptor.writeBigUInt64LE(DESCRIPTOR_UNIT, DESCRIPTOR.unit);
  descriptor.writeBigUInt64LE(BigInt(count), DESCRIPTOR.capacity);
  descriptor.writeBigUInt64LE(BigInt(count), DESCRIPTOR.count);
}

type Run = readonly [first: number, end: number];

/** A repack leaves most rows next to each other, and whole runs of them copy much faster than single ones. */
function runsOf(rows: Uint32Array): Run[] {
  const runs: Run[] = [];
  for (let start = 0, end = 1; start < rows.length; end++) {
    const first = rows[start] as number;
    if (end < rows.length && rows[end] === first + end - start) continue;
    runs.push([first, first + end - start]);
    start = end;
  }
  return runs;
}

/** Returns the offset after the copy. */
function copyRuns(from: Int32Array, runs: readonly Run[], words: number, to: Int32Array, start: number): number {
  let at = start;
  for (const [first, end] of runs) {
    to.set(from.subarray(first * words, end * words), at);
    at += (end - first) * words;
  }
  return at;
}

function copyWords(from: Int32Array, fromAt: number, to: Int32Array, toAt: number, count: number): void {
  for (let word = 0; word < count; word++) to[toAt + word] = from[fromAt + word] as number;
}
