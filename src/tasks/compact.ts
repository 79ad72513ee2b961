import { join, resolve } from "node:path";
import { Archive, type OpenOptions } from "../archive/archive.js";
import { assetsOf } from "../archive/asset.js";
import type { AssetSet } from "../archive/asset-set.js";
import type { Codec } from "../archive/codec/codec.js";
import { checkLevel } from "../archive/codec/load.js";
import { manifestPath, PACKAGES } from "../archive/data-folder.js";
import { coveredBytes, decodeGroups, type FrameGroup, groupByFrame, stopAtDamage } from "../archive/frame-groups.js";
import { isInstalled } from "../archive/routing.js";
import { fitsItsFrame, hasStockHeader } from "../archive/rules.js";
import { type SetWriter, writeSet } from "../archive/set-writer.js";
import { copyNameLists } from "../store/output.js";
import { findPending } from "../store/pending.js";
import { Workspace } from "../store/workspace.js";
import { realDisk, writeSynced } from "../util/disk.js";
import { errorCode } from "../util/errors.js";
import { meter, sum, type TaskOptions, using } from "../util/task.js";
import { refuseUsedFolder, requireSpace, writeDataFolder } from "./new-folder.js";
import { locateWhenIdle } from "./open-data.js";

export interface CompactOptions extends OpenOptions, TaskOptions {
  /** The zstd level for frames that must be compressed again. */
  readonly level?: number;
}

export interface CompactedSet {
  set: string;
  bytesBefore: number;
  bytesAfter: number;
  framesCopied: number;
  framesRewritten: number;
}

/** Writes the sets afresh into `output`: no dead bytes, no mod packages, and every rule followed. */
export async function compact(
  data: string,
  output: string,
  options: CompactOptions = {},
): Promise<{ output: string; sets: CompactedSet[] }> {
  refuseUsedFolder(output);
  return using(Archive.openWhatOpens(await locateWhenIdle(data, options), options), async (archive) => {
    // A set left out would be a game that does not start.
    for (const error of archive.unreadable.values()) throw error;
    checkLevel(archive.codec, options.level, archive.warn);
    if ((await findPending(new Workspace(archive.root), archive)).edits.length > 0) {
      archive.warn(
        `${archive.root} has pending edits, which are not in the result. Repack them first to include them.`,
      );
    }
    const work = archive.sets.filter(isInstalled).map((set) => ({ set, ...groupByFrame(assetsOf([set])) }));
    for (const { error } of work.flatMap(({ broken }) => broken)) throw error;
    const groups = work.flatMap((each) => each.groups);
    requireSpace(
      output,
      sum(groups, (group) => (group.frame.compressed * coveredBytes(group)) / group.frame.length),
    );
    const advance = meter(
      options,
      sum(groups, ({ frame }) => frame.length),
    );

    const sets = await writeDataFolder(output, async (staging) => {
      for (const set of archive.sets.filter((each) => !isInstalled(each))) {
        if (work.length === 0) throw set.packages[0]?.failure ?? new Error(`${set.location.path} lists no packages`);
        archive.warn(`${set.location.path} has no packages, so it is copied as it is`);
        await writeSynced(realDisk, manifestPath(staging, set.name), set.file.bytes);
      }
      const results: CompactedSet[] = [];
      for (const each of work) results.push(await rewrite(archive, each, staging, advance, options));
      return results;
    }).catch(async (error) => {
      // A copied frame's damage shows when the copy is read back, but it is the source's.
      if (errorCode(error) === "EIO") await findDamage(groups, archive.codec, options);
      throw error;
    });
    await copyNameLists(realDisk, archive.root, output);
    return { output: resolve(output), sets };
  });
}

async function rewrite(
  { codec, spelling }: Archive,
  { set, groups, empty }: { set: AssetSet } & ReturnType<typeof groupByFrame>,
  staging: string,
  advance: (bytes: number) => void,
  { level, signal }: CompactOptions,
): Promise<CompactedSet> {
  let framesCopied = 0;
  const fill = async (writer: SetWriter) => {
    for (const asset of empty) await writer.add(asset, Buffer.alloc(0));
    for (const group of groups) {
      if (isClean(group)) {
        await writer.copyFrame(group.assets.map(({ row }) => row));
        framesCopied++;
      } else {
        const plain = await group.frame.decode(codec);
        for (const asset of group.assets)
          await writer.add(asset, plain.subarray(asset.start, asset.start + asset.size));
      }
      advance(group.frame.length);
    }
  };
  const destination = { folder: join(staging, PACKAGES), manifest: manifestPath(staging, set.name), set: set.name };
  const written = await writeSet(
    { ...destination, disk: realDisk, codec, level, signal, layout: set.manifest.layout, source: set },
    fill,
  );
  return {
    set: spelling.set(set.name),
    bytesBefore: sum(set.packages, ({ size }) => size),
    bytesAfter: sum(written.packageSizes, (size) => size),
    framesCopied,
    framesRewritten: groups.length - framesCopied,
  };
}

function findDamage(groups: FrameGroup[], codec: Codec, { signal }: TaskOptions): Promise<void> {
  return decodeGroups(groups, codec, {
    async consume(slices) {
      for await (const _ of slices) signal?.throwIfAborted();
    },
    damaged: stopAtDamage,
  });
}

function isClean(group: FrameGroup): boolean {
  const { frame, assets } = group;
  return (
    coveredBytes(group) === frame.length &&
    assets.every(({ size }) => fitsItsFrame(size, frame.length)) &&
    hasStockHeader(frame)
  );
}
