import { Readable } from "node:stream";
import type { Archive } from "../archive/archive.js";
import { type Asset, assetsOf } from "../archive/asset.js";
import { select } from "../archive/selection.js";
import { toHex } from "../archive/symbol.js";
import { UsageError } from "../util/errors.js";
import { byText } from "../util/text.js";
import { findAsset } from "./open-data.js";

export interface AssetInfo {
  /** `set/type/file`, in the naming that was asked for. */
  path: string;
  /** The name of the set's manifest. */
  set: string;
  /** The symbols, as 16 hex digits. */
  type: string;
  file: string;
  size: number;
  package: number;
  frame: number;
  /** Where it starts in the decoded frame. */
  offset: number;
}

export interface ReadOptions {
  /** Default: 0. */
  readonly offset?: number;
  /** Default: to the end. A range that runs past the end is cut there. */
  readonly length?: number;
  readonly signal?: AbortSignal;
}

/** An open data folder. It keeps showing the state that it was opened in. Paths may use any spelling. */
export interface DataFolder {
  /** The folder that holds `manifests/` and `packages/`. */
  readonly root: string;
  /** The sets, as paths spell them. */
  readonly sets: readonly string[];
  /** The assets that match any path or glob, sorted by path; all of them if none is given. No match is an error. */
  list(...globs: string[]): AssetInfo[];
  read(path: string, options?: ReadOptions): Promise<Buffer>;
  createReadStream(path: string, options?: ReadOptions): Readable;
  close(): void;
}

/** @internal */
export function dataFolderOf(archive: Archive): DataFolder {
  const { root, reader, spelling } = archive;
  const piecesOf = (path: string, { offset = 0, length }: ReadOptions) => {
    if (![offset, length ?? 0].every((number) => Number.isSafeInteger(number) && number >= 0)) {
      throw new UsageError(`${path}: offset and length must be whole numbers, not below 0`);
    }
    const { holder, row } = findAsset(archive, path);
    return reader.pieces(holder, row, offset, length === undefined ? undefined : offset + length);
  };
  const describe = ({ set, type, file, size, holder: { manifest }, row }: Asset): AssetInfo => ({
    path: spelling.path(set, { type, file }),
    set,
    type: toHex(type),
    file: toHex(file),
    size,
    package: manifest.frameRow(manifest.frame(row)).package,
    frame: manifest.frame(row),
    offset: manifest.offset(row),
  });

  return {
    root,
    sets: archive.sets.map(({ name }) => spelling.set(name)),
    list: (...globs) =>
      select(assetsOf(archive.sets), globs, spelling)
        .map(describe)
        .sort((a, b) => byText(a.path, b.path)),
    async read(path, options = {}) {
      options.signal?.throwIfAborted();
      const pieces: Buffer[] = [];
      for await (const piece of piecesOf(path, options)) {
        options.signal?.throwIfAborted();
        pieces.push(piece);
      }
      return pieces.length === 1 ? (pieces[0] as Buffer) : Buffer.concat(pieces);
    },
    createReadStream: (path, options = {}) =>
      Readable.from(piecesOf(path, options), { objectMode: false, signal: options.signal }),
    close: () => archive.close(),
  };
}
