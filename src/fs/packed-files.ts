import type { AssetSet } from "../archive/asset-set.js";
import type { Sym } from "../archive/symbol.js";
import type { Ino } from "./filesystem.js";

/**
 * The packed assets of one type, numbered in the order of their bytes. Programs walk a folder in listing order or in
 * inode order, so either way they read each frame's files together.
 */
export class PackedFiles {
  readonly count: number;
  private ordered: Uint32Array | undefined;

  constructor(
    readonly set: AssetSet,
    readonly type: Sym,
    readonly firstIno: Ino,
  ) {
    this.count = set.index.rowsOf(type).length;
  }

  has(ino: Ino): boolean {
    return ino >= this.firstIno && ino < this.firstIno + this.count;
  }

  rowOf(ino: Ino): number {
    return this.rows[ino - this.firstIno] as number;
  }

  fileOf(ino: Ino): Sym {
    return this.set.manifest.file(this.rowOf(ino));
  }

  find(file: Sym): Ino | undefined {
    const row = this.set.index.find({ type: this.type, file });
    if (row === undefined) return undefined;
    const { rows } = this;
    let [low, high] = [0, rows.length - 1];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.compare(rows[middle] as number, row) < 0) low = middle + 1;
      else high = middle;
    }
    return this.firstIno + low;
  }

  /** Sorted on first use, which keeps it out of the time to mount. */
  private get rows(): Uint32Array {
    this.ordered ??= this.set.index.rowsOf(this.type).slice().sort(this.compare);
    return this.ordered;
  }

  private readonly compare = (a: number, b: number) => this.set.inFrameOrder(a, b) || a - b;
}
