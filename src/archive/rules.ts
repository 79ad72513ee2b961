// "What the game needs" (docs/format.md), as checks on a set's tables.

import { plural } from "../util/text.js";
import type { AssetSet } from "./asset-set.js";
import { hasChecksum, statesContentSize } from "./codec/frame-format.js";
import type { Frame } from "./frame.js";
import { BLOCK_SIZE, MAX_PACKAGE_SIZE } from "./limits.js";
import { STOCK_HEADER_LENGTH } from "./manifest/file.js";
import { CONTENT, compareKeys, METADATA } from "./manifest/layout.js";
import type { AssetKey } from "./symbol.js";

export interface Breach {
  readonly rule: 1 | 2 | 3 | 4 | 5;
  readonly message: string;
  /** The assets hit. */
  readonly rows: readonly number[];
  /** Whether any repack mends it; `compact` always does, unless bytes are lost. */
  readonly mend: "repack" | "compact" | "reinstall";
}

export function* breachesOf(set: AssetSet): Generator<Breach> {
  yield* rowOrder(set);
  yield* frameSizes(set);
  yield* frameTable(set);
  yield* packages(set);
}

/** Rule 2, for an asset that has bytes. */
export function fitsItsFrame(size: number, frameLength: number): boolean {
  return size > BLOCK_SIZE ? size === frameLength : frameLength <= BLOCK_SIZE;
}

/** Whether an asset that is not among `edited` breaks rule 2, which no repack mends. */
export function hasMisfits({ manifest, index }: AssetSet, edited: readonly AssetKey[]): boolean {
  const isEdited = index.marks(edited);
  for (let at = 0; at < index.rows.length; at++) {
    const row = index.rows[at] as number;
    const size = manifest.size(row);
    if (size > 0 && !isEdited[row] && !fitsItsFrame(size, manifest.frameLength(manifest.frame(row)))) return true;
  }
  return false;
}

/** Rule 5. */
export function hasStockHeader(frame: Frame): boolean {
  const prefix = frame.readPrefix();
  return statesContentSize(prefix) && !hasChecksum(prefix);
}

function* rowOrder({ manifest, index, file }: AssetSet): Generator<Breach> {
  const { content, metadata, rowCount, metadataCount } = manifest;
  const all = Array.from({ length: rowCount }, (_, row) => row);
  const breach = (message: string, rows: number[] = []): Breach => ({ rule: 1, message, rows, mend: "repack" });

  const hidden = all.filter((row) => index.find(manifest.key(row)) !== row);
  if (hidden.length > 0) yield breach(`${plural(hidden.length, "row")} with the key of a later row`, hidden);
  const early = all.filter(
    (row) => row > 0 && compareKeys(content, (row - 1) * CONTENT.words, content, row * CONTENT.words) > 0,
  );
  if (early.length > 0) yield breach("rows are not sorted by signed (type, file)", early);
  const isParallel = (row: number) => compareKeys(content, row * CONTENT.words, metadata, row * METADATA.words) === 0;
  if (metadataCount !== rowCount || !all.every(isParallel))
    yield breach("metadata rows are not parallel to content rows");
  if (file.headerLength !== STOCK_HEADER_LENGTH)
    yield breach(`the wrapper's header length is ${file.headerLength}, not 16`);
}

function* frameSizes({ manifest, index }: AssetSet): Generator<Breach> {
  const lengthFor = (row: number) => manifest.frameLength(manifest.frame(row));
  const misfits = [...index.rows].filter(
    (row) => lengthFor(row) > 0 && !fitsItsFrame(manifest.size(row), lengthFor(row)),
  );
  const cases: [string, number[]][] = [
    ["of at most 512 KiB in a larger frame", misfits.filter((row) => manifest.size(row) <= BLOCK_SIZE)],
    ["over 512 KiB, not filling a frame alone", misfits.filter((row) => manifest.size(row) > BLOCK_SIZE)],
    [
      "without bytes, pointing at no data frame",
      [...index.rows].filter((row) => manifest.size(row) === 0 && lengthFor(row) === 0),
    ],
  ];
  for (const [fault, rows] of cases) {
    if (rows.length > 0) yield { rule: 2, message: `${plural(rows.length, "asset")} ${fault}`, rows, mend: "compact" };
  }
  if (manifest.blockSize > BLOCK_SIZE) {
    yield {
      rule: 2,
      message: `the block size is ${manifest.blockSize}, above ${BLOCK_SIZE}`,
      rows: [],
      mend: "compact",
    };
  }
}

function* frameTable({ manifest, packages: files }: AssetSet): Generator<Breach> {
  const frames = manifest.frameRows();
  const data = frames.filter(({ length }) => length > 0);
  const ends = frames.slice(data.length);
  const breach = (message: string): Breach => ({ rule: 3, message, rows: [], mend: "repack" });

  if (
    data.some(
      (frame, at) =>
        at > 0 && (frame.package - (data[at - 1]?.package ?? 0) || frame.offset - (data[at - 1]?.offset ?? 0)) < 0,
    )
  ) {
    yield breach("data frames are not in package and offset order");
  }
  if (ends.length !== manifest.packageCount || ends.some((end, number) => end.length > 0 || end.package !== number)) {
    yield breach("the frame table does not end with exactly one end row per package");
  } else if (ends.some(({ offset }, number) => !files[number]?.failure && offset !== files[number]?.size)) {
    yield breach("an end row does not hold its package's size");
  }
}

function* packages({ manifest, index, packages: files }: AssetSet): Generator<Breach> {
  for (const [number, file] of files.entries()) {
    const faults = [
      file.failure?.message,
      number >= manifest.packageCount ? `${file.path} is beyond the manifest's package count` : undefined,
      file.size > MAX_PACKAGE_SIZE ? `${file.path} is not under 2^31 bytes` : undefined,
    ].filter((fault) => fault !== undefined);
    if (faults.length === 0) continue;
    const rows = [...index.rows].filter(
      (row) => manifest.size(row) > 0 && manifest.frameRow(manifest.frame(row)).package === number,
    );
    const mend = file.failure && rows.length > 0 ? "reinstall" : file.size > MAX_PACKAGE_SIZE ? "compact" : "repack";
    yield { rule: 4, message: faults[0] as string, rows, mend };
  }
}
