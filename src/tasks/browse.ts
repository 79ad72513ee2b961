import { Readable } from "node:stream";
import { toHex } from "../archive/symbol.js";
import { copyOf } from "../util/bytes.js";
import { piecesOf } from "../util/content.js";
import { UsageError } from "../util/errors.js";
import { andThen, type Soon } from "../util/soon.js";
import { byText } from "../util/text.js";
import { allFiles, type ViewFile } from "../view/files.js";
import { findFile } from "../view/find.js";
import { selectFiles } from "../view/selection.js";
import type { View } from "../view/view.js";

/** A file. In the media view, all but `path` and `size` are of the asset that it is made from, or the first of them. */
export interface AssetInfo {
  /** Its path in the view, in the naming that was asked for. */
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
export function listFiles(view: View, globs: readonly string[]): Soon<AssetInfo[]> {
  return andThen(selectFiles(view, globs), (files) => files.map(infoOf).sort((a, b) => byText(a.path, b.path)));
}

function infoOf({ path, entry: { asset, content } }: ViewFile): AssetInfo {
  const { manifest } = asset.holder;
  const frame = manifest.frame(asset.row);
  return {
    path,
    set: asset.set,
    type: toHex(asset.type),
    file: toHex(asset.file),
    size: content.size,
    package: manifest.frameRow(frame).package,
    frame,
    offset: asset.start,
  };
}

/** @internal */
export async function dataFolderOf(view: View): Promise<DataFolder> {
  const { archive } = view;
  // `list` gives no promise. A view that reads assets to list them answers at once when it has done so before.
  if (!view.isExact) await allFiles(view);
  const piecesAt = (path: string, { offset = 0, length }: ReadOptions) => {
    if (![offset, length ?? 0].every((number) => Number.isSafeInteger(number) && number >= 0)) {
      throw new UsageError(`${path}: offset and length must be whole numbers, not below 0`);
    }
    const { entry } = findFile(view, path) as ViewFile;
    return piecesOf(entry.content, offset, length === undefined ? undefined : offset + length);
  };

  return {
    root: archive.root,
    sets: archive.sets.map(({ name }) => archive.spelling.set(name)),
    list: (...globs) => listFiles(view, globs) as AssetInfo[],
    async read(path, options = {}) {
      options.signal?.throwIfAborted();
      const pieces: Buffer[] = [];
      for await (const piece of piecesAt(path, options)) {
        options.signal?.throwIfAborted();
        pieces.push(piece);
      }
      return Buffer.concat(pieces);
    },
    createReadStream: (path, options = {}) =>
      Readable.from(copiesOf(piecesAt(path, options)), { objectMode: false, signal: options.signal }),
    close: () => archive.close(),
  };
}

/** A piece may be part of the cache, and callers may write to what they get. */
async function* copiesOf(pieces: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  for await (const piece of pieces) yield copyOf(piece);
}
