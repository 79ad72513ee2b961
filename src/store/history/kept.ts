// Which rows and frames of a set stay where they are in a repack.

import type { AssetSet } from "../../archive/asset-set.js";
import { BLOCK_SIZE } from "../../archive/limits.js";
import type { RowSource } from "../../archive/manifest/draft.js";
import type { FrameRow } from "../../archive/manifest/layout.js";
import type { Kept } from "../../archive/set-writer.js";
import type { AssetKey } from "../../archive/symbol.js";
import { EvrfsError, explain } from "../../util/errors.js";

export interface Division {
  readonly kept: Kept;
  /** Empty assets that point at an end row, a large frame or one that goes, and so need a new place. */
  readonly strayEmpty: AssetKey[];
  /** For each frame that is in a package that goes, the rows that still use it. */
  readonly moved: number[][];
}

/** The first `packageCount` packages stay. `restored` are rows of `original`, whose frames are in those. */
export function divide(
  set: AssetSet,
  edited: readonly AssetKey[],
  packageCount: number,
  original: RowSource | undefined,
  restored: readonly number[],
): Division {
  const { manifest, index } = set;
  const packageSizes = set.packages.slice(0, packageCount).map(({ size }) => size);
  const frames = [...manifest.frameRows().entries()]
    .filter(([, frame]) => frame.length > 0 && frame.offset + frame.compressed <= (packageSizes[frame.package] ?? -1))
    .sort(
      ([, a], [, b]) =>
        a.package - b.package || a.offset - b.offset || a.compressed - b.compressed || a.length - b.length,
    );
  const renumbered = new Int32Array(manifest.frameCount).fill(-1);
  for (const [position, [number]] of frames.entries()) renumbered[number] = position;

  const isEdited = index.marks(edited);
  const rows = new Uint32Array(index.rows.length);
  let count = 0;
  const strayEmpty: AssetKey[] = [];
  const moved = new Map<number, number[]>();
  for (let at = 0; at < rows.length; at++) {
    const row = index.rows[at] as number;
    if (isEdited[row]) continue;
    const frame = manifest.frame(row);
    const stays = (renumbered[frame] ?? -1) >= 0;
    if (manifest.size(row) === 0 && !(stays && holdsEmpty(set, row))) strayEmpty.push(manifest.key(row));
    else if (stays) rows[count++] = row;
    else {
      requireBytes(set, row);
      if (!moved.has(frame)) moved.set(frame, []);
      moved.get(frame)?.push(row);
    }
  }

  const placeOf = new Map(restored.length > 0 ? frames.map(([, frame], position) => [textOf(frame), position]) : []);
  const places = new Map<number, number>();
  for (const row of restored) {
    const earlier = (original as RowSource).manifest;
    const place = placeOf.get(textOf(earlier.frameRow(earlier.frame(row))));
    if (earlier.size(row) === 0 && !(place !== undefined && holdsEmpty({ manifest: earlier }, row))) {
      strayEmpty.push(earlier.key(row));
    } else if (place !== undefined) places.set(row, place);
    else throw new EvrfsError("EIO", `${set.location.path}: the packages no longer hold an asset's original bytes`);
  }
  return {
    kept: {
      packageSizes,
      frames: frames.map(([, frame]) => frame),
      rows: rows.subarray(0, count),
      renumbered,
      restored: places,
    },
    strayEmpty,
    moved: [...moved].sort(([a], [b]) => a - b).map(([, members]) => members),
  };
}

function holdsEmpty({ manifest }: Pick<RowSource, "manifest">, row: number): boolean {
  const length = manifest.frameLength(manifest.frame(row));
  return manifest.offset(row) <= length && length <= BLOCK_SIZE;
}

function textOf(frame: FrameRow): string {
  return [frame.package, frame.offset, frame.compressed, frame.length].join();
}

function requireBytes(set: AssetSet, row: number): void {
  try {
    set.frameOf(row).source();
  } catch (cause) {
    const advice =
      "the game could not load the result, so restore that file, or replace or remove the assets that `evrfs verify` names";
    throw new EvrfsError("EIO", `${explain(cause)}; ${advice}`, { cause });
  }
}
