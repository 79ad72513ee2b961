import type { Archive } from "../../archive/archive.js";
import { type Asset, assetAt } from "../../archive/asset.js";
import type { AssetSet } from "../../archive/asset-set.js";
import { keyText, type Sym } from "../../archive/symbol.js";
import type { Content } from "../../util/content.js";
import type { Soon } from "../../util/soon.js";
import type { FileId, ViewEntry, ViewListing } from "../view.js";
import type { ReadAhead } from "./read-ahead.js";

/**
 * The packed assets of one type, in the order of their bytes. Programs walk a folder in listing order or in inode
 * order, so either way they read each frame's files together.
 */
export class TypeListing implements ViewListing {
  readonly length: number;
  private ordered: Uint32Array | undefined;

  constructor(
    readonly archive: Archive,
    readonly ahead: ReadAhead,
    readonly set: AssetSet,
    readonly type: Sym,
  ) {
    this.length = set.index.rowsOf(type).length;
  }

  /** Sorted on first use, which keeps it out of the time to mount. */
  get rows(): Uint32Array {
    this.ordered ??= this.set.index.rowsOf(this.type).slice().sort(this.compare);
    return this.ordered;
  }

  at(position: number): ViewEntry {
    return new PackedFile(this, position);
  }

  positionOf(id: FileId): number | undefined {
    const row = this.set.index.find({ type: this.type, file: BigInt(`0x${id.slice(-16)}`) });
    if (row === undefined) return undefined;
    const { rows } = this;
    let [low, high] = [0, rows.length - 1];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.compare(rows[middle] as number, row) < 0) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  private readonly compare = (a: number, b: number) => this.set.inFrameOrder(a, b) || a - b;
}

/** One is made for every request, so it works out only what it is asked. */
class PackedFile implements ViewEntry, Content {
  private readonly row: number;

  constructor(
    private readonly listing: TypeListing,
    private readonly position: number,
  ) {
    this.row = listing.rows[position] as number;
  }

  get id(): FileId {
    const { name, manifest } = this.listing.set;
    return `${name}/${keyText(manifest.key(this.row))}`;
  }

  get name(): string {
    const { archive, set, type } = this.listing;
    return archive.spelling.file(type, set.manifest.file(this.row));
  }

  get mtimeMs(): number {
    return this.listing.set.mtimeOf(this.row);
  }

  get asset(): Asset {
    return assetAt(this.listing.set, this.row);
  }

  get content(): Content {
    return this;
  }

  get size(): number {
    return this.listing.set.manifest.size(this.row);
  }

  read(offset: number, length: number): Soon<Buffer> {
    const { listing } = this;
    // First, because it may recycle what `borrow` lends.
    listing.ahead.note(listing, this.position, offset, length);
    return listing.archive.reader.borrow(listing.set, this.row, offset, length);
  }
}
