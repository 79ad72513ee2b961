import type { Archive } from "../archive/archive.js";
import { assetsOf } from "../archive/asset.js";
import type { AssetSet } from "../archive/asset-set.js";
import { coveredBytes, groupByFrame } from "../archive/frame-groups.js";
import type { Layout } from "../archive/manifest/layout.js";
import type { Spelling } from "../archive/names/spelling.js";
import { toHex } from "../archive/symbol.js";
import { KINDS } from "../media/kinds.js";
import { sum } from "../util/task.js";
import { countItems } from "../view/media/items.js";

export interface TypeInfo {
  name: string;
  symbol: string;
  files: number;
  bytes: number;
  /** How many of its files have a known name. */
  named: number;
}

export interface SetInfo extends TypeInfo {
  manifest: string;
  layout: Layout;
  /** `size` is null for a package that is missing. */
  packages: { path: string; size: number | null }[];
  frames: number;
  packedBytes: number;
  /** Unpacked bytes for each packed byte in use. */
  ratio: number;
  /** Packed bytes that no asset needs. A frame that is partly used counts in proportion. */
  deadBytes: number;
  /** How many items each folder of the media view has, those that it cannot explain too. For `sounds`, the banks. */
  media: Record<string, number>;
  types: TypeInfo[];
}

/** From the manifests alone. */
export function info({ root, sets, spelling }: Archive): { data: string; sets: SetInfo[] } {
  return { data: root, sets: sets.map((set) => setInfo(set, spelling)) };
}

function setInfo(set: AssetSet, spelling: Spelling): SetInfo {
  const { manifest, index, packages } = set;
  const types = [...index.types].map(([type, rows]) => ({
    name: spelling.type(type),
    symbol: toHex(type),
    files: rows.length,
    bytes: sum(rows, (row) => manifest.size(row)),
    named: sum(rows, (row) => Number(spelling.names.has(manifest.file(row)))),
  }));
  const { groups } = groupByFrame(assetsOf([set]));
  const liveBytes = (all: typeof groups) =>
    sum(all, (group) => (group.frame.compressed * coveredBytes(group)) / group.frame.length);
  const [bytes, packedBytes, live] = [
    sum(types, (type) => type.bytes),
    sum(packages, ({ size }) => size),
    liveBytes(groups),
  ];
  return {
    name: spelling.set(set.name),
    symbol: toHex(set.symbol),
    manifest: set.location.path,
    layout: manifest.layout,
    packages: packages.map(({ path, size, failure }) => ({ path, size: failure ? null : size })),
    frames: manifest.frameRows().filter(({ length }) => length > 0).length,
    files: index.rows.length,
    named: sum(types, ({ named }) => named),
    bytes,
    packedBytes,
    ratio: live > 0 ? bytes / live : 0,
    deadBytes: Math.max(0, Math.round(packedBytes - liveBytes(groups.filter(({ frame }) => !frame.file.failure)))),
    media: Object.fromEntries(KINDS.map((kind) => [kind.folder, countItems(set, kind)])),
    types: types.sort((a, b) => b.bytes - a.bytes),
  };
}
