import { dirname } from "node:path";
import type { AssetId, Edit, EditKind } from "../../archive/asset.js";
import type { AssetSet } from "../../archive/asset-set.js";
import type { Codec } from "../../archive/codec/codec.js";
import { packagePath } from "../../archive/data-folder.js";
import { MAX_PACKAGE_SIZE } from "../../archive/limits.js";
import type { RowSource } from "../../archive/manifest/draft.js";
import { sha256 } from "../../archive/manifest/file.js";
import type { FrameRow } from "../../archive/manifest/layout.js";
import { fingerprintOf } from "../../archive/package-file.js";
import { type Kept, type SetWriter, type WrittenSet, writeManifest, writeSet } from "../../archive/set-writer.js";
import { type AssetKey, keyText } from "../../archive/symbol.js";
import { readContent } from "../../util/content.js";
import { matchAccess, writeSynced } from "../../util/disk.js";
import { EvrfsError } from "../../util/errors.js";
import { exists } from "../../util/paths.js";
import { inParallel, sum } from "../../util/task.js";
import { stateOf } from "../set-state.js";
import type { RepackFolder, SetRecord } from "./history.js";
import { divide } from "./kept.js";
import { type OwnedAsset, placeIn } from "./owned.js";

/** The most packages of its own that evrfs leaves in a set. */
export const MAX_OWN_PACKAGES = 8;

export interface StageOptions {
  readonly codec: Codec;
  readonly level?: number;
  readonly maxPackageSize?: number;
  readonly signal?: AbortSignal;
  readonly advance: (bytes: number) => void;
}

/** An asset's next state: new content, a row of the original, or neither for a removal. */
export interface Write extends AssetId, Pick<Edit, "content" | "origin"> {
  /** Absent where the asset stays as it is, and is written only so that the entry owns it. */
  readonly kind?: EditKind;
  readonly originalRow?: number;
}

export interface SetPlan {
  readonly writes: readonly Write[];
  /** The set as it was at the start of its chain. */
  readonly original?: RowSource;
}

/**
 * Writes a set's new packages and manifest into a repack's folder. The game's folders are not touched.
 * The packages from `firstOwn` on are evrfs' own, and are folded into the new one when they become too many.
 */
export async function stageSet(
  folder: RepackFolder,
  set: AssetSet,
  { writes, original }: SetPlan,
  firstOwn: number | undefined,
  options: StageOptions,
): Promise<{ record: SetRecord; owned: OwnedAsset[] }> {
  const { disk, root } = folder.workspace;
  const before = stateOf(set);
  const isFold = firstOwn !== undefined && mustFold(set, writes, firstOwn, options);
  const first = isFold ? firstOwn : set.packages.length;
  const restored = writes.flatMap(({ originalRow }) => originalRow ?? []);
  const { kept, strayEmpty, moved } = divide(set, writes, first, original, restored);

  const sides = isFold ? (["before", "bridge", "after"] as const) : (["before", "after"] as const);
  const manifests = sides.map((side) => folder.manifest(side, set.name));
  const parts = [folder.path("packages"), ...manifests.map((path) => dirname(path))];
  for (const part of parts) await disk.makeFolder(part);

  const fill = async (writer: SetWriter) => {
    for (const rows of moved) {
      await writer.copyFrame(rows);
      options.advance(0);
    }
    for (const key of strayEmpty) await writer.add(key, Buffer.alloc(0));
    for (const write of writes) {
      if (!write.content) continue;
      await writer.add(write, await readContent(write.content));
      options.advance(write.content.size);
    }
  };
  const destination = { folder: folder.path("packages"), manifest: folder.manifest("after", set.name), set: set.name };
  const written = await writeSet(
    { ...options, ...destination, disk, layout: set.manifest.layout, source: set, original },
    fill,
    kept,
  );
  await writeSynced(disk, folder.manifest("before", set.name), set.file.bytes);

  // The game opens every package that the manifest counts, so an unused one that is missing is made empty.
  const missing = [...set.packages.entries()].flatMap(([number, file]) => (file.failure ? [number] : []));
  for (const number of missing) {
    if (exists(packagePath(root, set.name, number))) throw set.packages[number]?.failure;
    await writeSynced(disk, folder.package("packages", set.name, number), "");
  }

  const created = [...missing, ...written.packageSizes.map((_, index) => first + index)];
  const copyOf = (number: number) => folder.package("packages", set.name, number);
  const packages = before.packages.slice(0, first);
  for (const number of created) packages[number] = fingerprintOf(copyOf(number));
  const bridge = isFold
    ? {
        manifest: sha256(await writeBridge(folder, set, kept, written, options.codec)),
        packages: [...before.packages, ...packages.slice(first)],
      }
    : undefined;
  for (const path of [...manifests, ...created.map(copyOf)]) await matchAccess(path, set.location.path);
  await inParallel(parts, parts.length, (part) => disk.sync(part));

  const unlisted = [...(bridge?.packages ?? packages).keys()].slice(before.packages.length);
  const files = new Map(writes.map((write) => [write.origin?.path ?? keyText(write), (write.origin ?? write).kind]));
  const count = (kind: EditKind) => [...files.values()].filter((each) => each === kind).length;
  const record = {
    name: set.name,
    before,
    bridge,
    after: { manifest: sha256(written.manifest), packages },
    created,
    displaced: unlisted.filter((number) => exists(packagePath(root, set.name, number))),
    changed: count("changed"),
    added: count("added"),
    removed: count("removed"),
  };
  return { record, owned: ownedBy(writes, written) };
}

function mustFold(set: AssetSet, writes: readonly Write[], firstOwn: number, options: StageOptions): boolean {
  const own = set.packages.slice(firstOwn);
  const packagesFor = (bytes: number) => Math.ceil(bytes / (options.maxPackageSize ?? MAX_PACKAGE_SIZE));
  const fresh = sum(writes, ({ content }) => (content ? content.size + 1 : 0));
  if (own.length + Math.max(1, packagesFor(fresh)) <= MAX_OWN_PACKAGES) return false;
  // The result must be fewer packages, also if each is only half full. A set that lacks a package is mended first.
  const fits = 2 * packagesFor(fresh + sum(own, ({ size }) => size)) <= own.length;
  return fits && set.packages.every(({ failure }) => !failure);
}

/**
 * The folded package is to take the number of one that the game uses. So it first goes in behind all the others, and
 * this manifest of the same assets uses it there, while the others are replaced and removed.
 */
function writeBridge(folder: RepackFolder, set: AssetSet, kept: Kept, written: WrittenSet, codec: Codec) {
  const shift = set.packages.length - kept.packageSizes.length;
  if (written.packageSizes.length > shift) {
    throw new EvrfsError("EFBIG", `${set.location.path}: evrfs' packages do not fold into fewer`);
  }
  const behind = written.frames.map((frame) => ({ ...frame, package: frame.package + shift }));
  const sizes = [...set.packages.map(({ size }) => size), ...written.packageSizes];
  const body = written.draft.encode([...kept.frames, ...behind], sizes);
  return writeManifest({ disk: folder.workspace.disk, codec, manifest: folder.manifest("bridge", set.name) }, body);
}

function ownedBy(writes: readonly Write[], { placed, frames }: WrittenSet): OwnedAsset[] {
  const placements = new Map(placed.map(([key, placement]) => [keyText(key), placement]));
  const placeOf = (key: AssetKey) => {
    const at = placements.get(keyText(key));
    return at && placeIn(frames[at.frame] as FrameRow, at.offset, at.size);
  };
  return writes.map((write) => {
    const { set, type, file, kind, origin } = write;
    return { set, type, file, kind, origin: origin?.path, place: placeOf(write) };
  });
}
