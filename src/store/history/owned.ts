// The assets that an entry owns, and their bytes in the history's copies of its packages.

import type { AssetId, EditKind } from "../../archive/asset.js";
import type { Codec } from "../../archive/codec/codec.js";
import { Frame } from "../../archive/frame.js";
import { MAX_FRAME_LENGTH } from "../../archive/limits.js";
import type { FrameRow } from "../../archive/manifest/layout.js";
import { PackageFile } from "../../archive/package-file.js";
import { fromHex, keyText, type Sym, toHex } from "../../archive/symbol.js";
import type { Content } from "../../util/content.js";
import { writeAtomically } from "../../util/disk.js";
import { EvrfsError } from "../../util/errors.js";
import { isCount, isText, listOf, optional, readJson, shaped } from "../../util/json-file.js";
import { exists } from "../../util/paths.js";
import { type Step, stepsOf } from "./chain.js";
import { findManifest, findPackage, keepPackages, lost, readRows } from "./copies.js";
import { isEntry, isSetName, type Repack, type RepackFolder } from "./history.js";

export const OWNED_LIST = "assets.json";

type Place = [packageNumber: number, offset: number, compressed: number, length: number, start: number, size: number];

export interface OwnedAsset extends AssetId {
  /** Absent where the entry left the asset as it found it. */
  readonly kind?: EditKind;
  /** The path of the media file that it was made from. */
  readonly origin?: string;
  /** Absent for a removal. */
  readonly place?: Place;
}

type Stored = Omit<OwnedAsset, "type" | "file"> & { type: string; file: string };

const isSymbol = (value: unknown): value is string => isText(value) && fromHex(value) !== undefined;
const isPlace = (value: unknown): value is Place => {
  if (!listOf(isCount)(value) || value.length !== 6) return false;
  const [, , , length, start, size] = value as Place;
  return length <= MAX_FRAME_LENGTH && start + size <= length;
};
const isStored = shaped<Stored>({
  set: isSetName,
  type: isSymbol,
  file: isSymbol,
  kind: optional((value) => value === "changed" || value === "added" || value === "removed"),
  origin: optional(isText),
  place: optional(isPlace),
});

export function placeIn(frame: FrameRow, start: number, size: number): Place {
  return [frame.package, frame.offset, frame.compressed, frame.length, start, size];
}

export function idText(asset: AssetId): string {
  return `${asset.set}/${keyText(asset)}`;
}

export function saveOwned(folder: RepackFolder, assets: readonly OwnedAsset[]): Promise<void> {
  const lines = assets.map((asset) => JSON.stringify({ ...asset, type: toHex(asset.type), file: toHex(asset.file) }));
  return writeAtomically(folder.workspace.disk, folder.path(OWNED_LIST), `[\n${lines.join(",\n")}\n]\n`);
}

/** Undefined for an entry of format 1 whose manifests are gone. */
export async function readOwned(
  history: readonly Repack[],
  entry: Repack,
  codec: Codec,
): Promise<OwnedAsset[] | undefined> {
  const stored = readJson(entry.folder.path(OWNED_LIST), listOf(isStored));
  if (stored)
    return stored.map((each) => ({ ...each, type: fromHex(each.type) as Sym, file: fromHex(each.file) as Sym }));
  const lists: OwnedAsset[][] = [];
  for (const step of stepsOf([entry])) {
    const list = await compareManifests(history, step, codec);
    if (!list) return undefined;
    lists.push(list);
  }
  return lists.flat();
}

/** Gives entries of format 1 their list and their copies, while the manifests and packages are still there. */
export async function adoptOldEntries(history: readonly Repack[], codec: Codec): Promise<void> {
  for (const entry of history.filter(isEntry)) {
    if (entry.record.forgotten === "all" || exists(entry.folder.path(OWNED_LIST))) continue;
    for (const step of stepsOf([entry])) await keepPackages(history, step);
    const assets = await readOwned(history, entry, codec);
    if (assets) await saveOwned(entry.folder, assets);
  }
}

/** Format 1 never folded, so the rows that point into a repack's packages are its own. */
async function compareManifests(history: readonly Repack[], step: Step, codec: Codec) {
  const [oldPath, newPath] = [findManifest(history, step, "before"), findManifest(history, step, "after")];
  if (!oldPath || !newPath || step.set.bridge) return undefined;
  const [before, { manifest, index }] = [await readRows(oldPath, codec), await readRows(newPath, codec)];
  const assets: OwnedAsset[] = [];
  for (const row of index.rows) {
    const frame = manifest.frameRow(manifest.frame(row));
    if (!step.set.created.includes(frame.package)) continue;
    const [key, size] = [manifest.key(row), manifest.size(row)];
    const earlier = before.index.find(key);
    const wasOnlyMoved = earlier !== undefined && size === 0 && before.manifest.size(earlier) === 0;
    const [kind, place] = [
      earlier === undefined ? "added" : "changed",
      placeIn(frame, manifest.offset(row), size),
    ] as const;
    if (!wasOnlyMoved) assets.push({ set: step.set.name, ...key, kind, place });
  }
  for (const row of step.set.removed > 0 ? before.index.rows : []) {
    const key = before.manifest.key(row);
    if (index.find(key) === undefined) assets.push({ set: step.set.name, ...key, kind: "removed" });
  }
  return assets;
}

/** Reads entries' assets. It keeps one frame, since assets are read in the order in which they were written. */
export class OwnedReader {
  private readonly files = new Map<string, PackageFile>();
  private last: { file: PackageFile; offset: number; plain: Promise<Buffer> } | undefined;

  constructor(
    private readonly history: readonly Repack[],
    private readonly codec: Codec,
  ) {}

  contentOf(entry: Repack, { set, place }: OwnedAsset): Content | undefined {
    if (!place) return undefined;
    const [number, offset, compressed, length, start, size] = place;
    const file = this.open(entry, set, number);
    const read = async (at: number, wanted: number) => {
      if (this.last?.file !== file || this.last.offset !== offset) {
        const frame = new Frame(0, { package: number, offset, compressed, length }, file);
        this.last = { file, offset, plain: frame.decode(this.codec) };
      }
      return (await this.last.plain).subarray(start + at, start + Math.min(size, at + wanted));
    };
    return { size, read };
  }

  close(): void {
    for (const file of this.files.values()) file.close();
  }

  private open(entry: Repack, set: string, number: number): PackageFile {
    const copy = entry.folder.package("packages", set, number);
    const [step] = stepsOf([entry], set);
    if (!step) throw new EvrfsError("EIO", `${entry.folder.path(OWNED_LIST)} is damaged: it names another set`);
    const file = this.files.get(copy) ?? new PackageFile(findPackage(this.history, step, number) ?? lost(copy));
    this.files.set(copy, file);
    return file;
  }
}
