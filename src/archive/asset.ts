import type { Content } from "../util/content.js";
import type { AssetSet } from "./asset-set.js";
import type { Extent } from "./slicer.js";
import type { AssetKey } from "./symbol.js";

/** Which asset: a key, in one set. */
export interface AssetId extends AssetKey {
  /** The name of the set's manifest. */
  readonly set: string;
}

/** An asset that is packed. */
export interface Asset extends AssetId, Extent {
  readonly holder: AssetSet;
  readonly row: number;
}

export type EditKind = "changed" | "added" | "removed";

/** A change to one asset. */
export interface Edit extends AssetId {
  readonly kind: EditKind;
  /** Absent for a removal. */
  readonly content?: Content;
  /** The file that it was converted from, which is what users are told of. */
  readonly origin?: { readonly path: string; readonly kind: EditKind };
}

export function assetAt(holder: AssetSet, row: number): Asset {
  const { manifest, name } = holder;
  const [start, size] = [manifest.offset(row), manifest.size(row)];
  return { set: name, type: manifest.type(row), file: manifest.file(row), holder, row, start, size };
}

export function assetsOf(sets: readonly AssetSet[]): Asset[] {
  return sets.flatMap((set) => Array.from(set.index.rows, (row) => assetAt(set, row)));
}
