import type { AssetKey, Sym } from "../symbol.js";
import { CONTENT, compareKeys, compareSymbols, METADATA } from "./layout.js";
import type { Manifest } from "./manifest.js";

const probe = new BigUint64Array(2);
const probeWords = new Int32Array(probe.buffer);

/** Finds a manifest's assets by key. Modded manifests may be unsorted or hold a key twice; this hides both. */
export class AssetIndex {
  /** The rows that count, in key order. */
  readonly rows: Uint32Array;
  /** For each type, its part of `rows`. */
  readonly types = new Map<Sym, Uint32Array>();
  private metadataRows?: Uint32Array;

  constructor(private readonly manifest: Manifest) {
    const { content } = manifest;
    const rows = uniqueInKeyOrder(content, CONTENT.words);
    const wordOf = (position: number) => (rows[position] as number) * CONTENT.words;
    for (let start = 0; start < rows.length; ) {
      const isPastType = (position: number) => compareSymbols(content, wordOf(position), content, wordOf(start)) > 0;
      const end = firstNotBelow(start, rows.length, (position) => (isPastType(position) ? 1 : -1));
      this.types.set(manifest.type(rows[start] as number), rows.subarray(start, end));
      start = end;
    }
    this.rows = rows;
  }

  rowsOf(type: Sym): Uint32Array {
    return this.types.get(type) ?? new Uint32Array();
  }

  find({ type, file }: AssetKey): number | undefined {
    probe[0] = type;
    probe[1] = file;
    return search(this.manifest.content, CONTENT.words, this.rows, probeWords, 0);
  }

  /** By row number, 1 for the rows of these keys. */
  marks(keys: readonly AssetKey[]): Uint8Array {
    const marks = new Uint8Array(this.manifest.rowCount);
    for (const row of keys.map((key) => this.find(key))) if (row !== undefined) marks[row] = 1;
    return marks;
  }

  /** Whether each content row has its metadata in the row of the same number, as in the game's own manifests. */
  hasParallelMetadata(): boolean {
    const { content, metadata, rowCount, metadataCount } = this.manifest;
    let row = 0;
    while (
      row < metadataCount &&
      row < rowCount &&
      compareKeys(content, row * CONTENT.words, metadata, row * METADATA.words) === 0
    )
      row++;
    return row === rowCount;
  }

  /** The metadata row with the same key as a content row. Other tools leave it out, or put it elsewhere. */
  metadataOf(row: number): number | undefined {
    const { content, metadata, metadataCount } = this.manifest;
    const at = row * CONTENT.words;
    if (row < metadataCount && compareKeys(content, at, metadata, row * METADATA.words) === 0) return row;
    this.metadataRows ??= uniqueInKeyOrder(metadata, METADATA.words);
    return search(metadata, METADATA.words, this.metadataRows, content, at);
  }
}

/** A table's row numbers, sorted by key. Of rows with one key, the later counts. */
export function uniqueInKeyOrder(table: Int32Array, words: number): Uint32Array {
  const rows = new Uint32Array(table.length / words);
  const compare = (a: number, b: number) => compareKeys(table, a * words, table, b * words);
  let sorted = Math.min(1, rows.length);
  for (; sorted < rows.length && compare(sorted - 1, sorted) < 0; sorted++) rows[sorted] = sorted;
  if (sorted === rows.length) return rows;

  // A repack adds a few rows behind many that are in order, so only the rest is sorted, and then merged in.
  const rest = Array.from({ length: rows.length - sorted }, (_, at) => sorted + at).sort(compare);
  const merged = new Uint32Array(rows.length);
  let [taken, count] = [0, 0];
  for (const [at, row] of rest.entries()) {
    if (at + 1 < rest.length && compare(row, rest[at + 1] as number) === 0) continue;
    const end = firstNotBelow(taken, sorted, (other) => compare(other, row));
    merged.set(rows.subarray(taken, end), count);
    count += end - taken;
    merged[count++] = row;
    taken = end < sorted && compare(end, row) === 0 ? end + 1 : end;
  }
  merged.set(rows.subarray(taken, sorted), count);
  return merged.subarray(0, count + sorted - taken);
}

function firstNotBelow(start: number, end: number, order: (position: number) => number): number {
  let [low, high] = [start, end];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (order(middle) < 0) low = middle + 1;
    else high = middle;
  }
  return low;
}

function search(table: Int32Array, words: number, rows: Uint32Array, key: Int32Array, at: number): number | undefined {
  let low = 0;
  let high = rows.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    const row = rows[middle] as number;
    const order = compareKeys(table, row * words, key, at);
    if (order === 0) return row;
    if (order < 0) low = middle + 1;
    else high = middle;
  }
  return undefined;
}
