import { createHash, type Hash } from "node:crypto";
import { Archive, type OpenOptions } from "../archive/archive.js";
import { type Asset, assetAt, assetsOf } from "../archive/asset.js";
import type { AssetSet } from "../archive/asset-set.js";
import type { Codec } from "../archive/codec/codec.js";
import { type DataLocation, pickSets, withSiblings } from "../archive/data-folder.js";
import type { Frame } from "../archive/frame.js";
import { decodeGroups, groupByFrame, stopAtDamage } from "../archive/frame-groups.js";
import { isInstalled, setsFor } from "../archive/routing.js";
import { keyText } from "../archive/symbol.js";
import type { Changes } from "../store/pack-edits.js";
import { EvrfsError } from "../util/errors.js";
import { meter, sum, type TaskOptions, using } from "../util/task.js";
import { refuseUsedFolder } from "./new-folder.js";
import { locateWhenIdle } from "./open-data.js";
import { writeAssets } from "./unpack/write-assets.js";

export interface DiffOptions extends OpenOptions, TaskOptions {
  /** Writes what `b` changed and added into this folder, as a mod that `apply` takes. */
  readonly export?: string;
}

type Pair = readonly [before: Asset, after: Asset];

/** What `b` changed, added and removed, by content. Each is a data folder or a manifest. */
export async function diff(a: string, b: string, options: DiffOptions = {}): Promise<Changes> {
  if (options.export !== undefined) refuseUsedFolder(options.export);
  const [dataA, dataB] = [await locateWhenIdle(a, options), await locateWhenIdle(b, options)];
  const picked = pickSets({ root: dataB.root, sets: [...dataA.sets, ...dataB.sets] }, options.sets);
  const open = ({ root, sets }: DataLocation) =>
    Archive.openWhatOpens({ root, sets: sets.filter((set) => picked.includes(set)) }, { ...options, sets: [] });

  return using(open(dataA), (before) =>
    using(open(dataB), async (after) => {
      for (const error of [...before.unreadable.values(), ...after.unreadable.values()]) throw error;
      const { pairs, added, removed } = pairUp(before, after);
      const changed = await differing(pairs, after.codec, options);
      const spelling = after.loadSpelling(
        removed.flatMap(({ type, file }) => [type, file]),
        [before.root],
      );
      if (options.export !== undefined) {
        const mod = [...changed, ...added].map((asset) => ({
          ...asset,
          set: counterpart(asset.holder, after, before)?.name ?? asset.set,
        }));
        await exportMod(options.export, mod, dataA, options);
      }
      const paths = (assets: Asset[]) => assets.map((asset) => spelling.path(asset.set, asset)).sort();
      return { changed: paths(changed), added: paths(added), removed: paths(removed) };
    }),
  );
}

/** Sets are matched by name; two lone sets are compared whatever they are called. */
function counterpart(set: AssetSet, own: Archive, other: Archive): AssetSet | undefined {
  return own.sets.length === 1 && other.sets.length === 1
    ? other.sets[0]
    : other.sets.find(({ symbol }) => symbol === set.symbol);
}

function pairUp(before: Archive, after: Archive): { pairs: Pair[]; added: Asset[]; removed: Asset[] } {
  const twinOf = (asset: Asset, own: Archive, other: Archive) => {
    const set = counterpart(asset.holder, own, other);
    const row = set?.index.find(asset);
    return set && row !== undefined ? assetAt(set, row) : undefined;
  };
  const pairs: Pair[] = [];
  const added: Asset[] = [];
  for (const asset of assetsOf(after.sets)) {
    const twin = twinOf(asset, after, before);
    if (twin) pairs.push([twin, asset]);
    else added.push(asset);
  }
  return { pairs, added, removed: assetsOf(before.sets).filter((asset) => !twinOf(asset, before, after)) };
}

/** Decodes only what sizes and compressed bytes cannot tell. */
async function differing(pairs: readonly Pair[], codec: Codec, options: TaskOptions): Promise<Asset[]> {
  const sameFrames = new Map<string, boolean>();
  const undecided: Pair[] = [];
  for (const pair of pairs) {
    const [a, b] = pair;
    if (a.size !== b.size || a.size === 0) continue;
    if (a.start === b.start && isSamePlace(a, b)) continue;
    const [frameA, frameB] = [a.holder.frameOf(a.row), b.holder.frameOf(b.row)];
    const id = `${frameA.id} ${frameB.id}`;
    if (a.start === b.start && !sameFrames.has(id)) {
      sameFrames.set(id, isSameFrame(frameA, frameB));
      // Comparing gigabytes must not keep Ctrl-C waiting.
      await new Promise(setImmediate);
      options.signal?.throwIfAborted();
    }
    if (a.start !== b.start || !sameFrames.get(id)) undecided.push(pair);
  }
  const digests = await digestsOf(undecided.flat(), codec, options);
  return pairs.filter(([a, b]) => a.size !== b.size || digests.get(a) !== digests.get(b)).map(([, b]) => b);
}

/** The same bytes of the same file, as in a manifest and its backup. */
function isSamePlace(a: Asset, b: Asset): boolean {
  const [frameA, frameB] = [a.holder.frameOf(a.row), b.holder.frameOf(b.row)];
  return frameA.file.path === frameB.file.path && frameA.row.offset === frameB.row.offset;
}

function isSameFrame(a: Frame, b: Frame): boolean {
  return a.compressed === b.compressed && a.readCompressed().equals(b.readCompressed());
}

async function digestsOf(assets: readonly Asset[], codec: Codec, options: TaskOptions): Promise<Map<Asset, string>> {
  const digests = new Map<Asset, string>();
  const advance = meter(
    options,
    sum(assets, ({ size }) => size),
  );
  await decodeGroups(groupByFrame(assets).groups, codec, {
    async consume(slices) {
      const hashes = new Map<Asset, Hash>();
      for await (const { asset, bytes, isLast } of slices) {
        const hash = (hashes.get(asset) ?? createHash("sha256")).update(bytes);
        if (isLast) digests.set(asset, hash.digest("hex"));
        else hashes.set(asset, hash);
        advance(bytes.length);
      }
    },
    damaged: stopAtDamage,
  });
  return digests;
}

/** `0/<type>/<file>` in hex. An asset that `apply` would send to another set goes under its own set's name. */
function exportMod(folder: string, assets: readonly Asset[], stock: DataLocation, options: DiffOptions): Promise<void> {
  // `apply` sees the whole game, also where only one set was compared.
  return using(Archive.openWhatOpens(withSiblings(stock), { ...options, sets: [] }), async (game) => {
    const installed = game.sets.filter(isInstalled);
    const outputs = assets.map((asset) => {
      const [target, ...others] = setsFor(game, asset, installed);
      const findsItsWay = others.length === 0 && target?.name === asset.set;
      return { ...asset, path: `${findsItsWay ? "" : `${asset.set}/`}0/${keyText(asset)}` };
    });
    const [lost] = await writeAssets(folder, outputs, game.codec, options);
    if (lost) throw new EvrfsError("EIO", `the export is not complete: ${lost.reason}`);
  });
}
