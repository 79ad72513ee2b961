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
    for (let start = 0, end = 1; start < rows.length; end++) {
      if (end < rows.length && compareSymbols(content, wordOf(start), content, wordOf(end)) === 0) continue;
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
  let sorted = true;
  for (let row = 1; row < rows.length; row++) {
    rows[row] = row;
    sorted &&= compare(row - 1, row) < 0;
  }
  if (sorted) return rows;
  // A plain array's sort is stable, and quick on input that is nearly in order.
  const ordered = Array.from(rows).sort(compare);
  return Uint32Array.from(
    ordered.filter((row, position) => position + 1 === ordered.length || compare(row, ordered[position + 1] as number)),
  );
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
