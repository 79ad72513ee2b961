// Bulk work goes frame by frame, so that each is decoded once, and several at a time.

import { availableParallelism } from "node:os";
import { EvrfsError, errorCode, explain } from "../util/errors.js";
import { inParallel } from "../util/task.js";
import { byText } from "../util/text.js";
import type { Asset } from "./asset.js";
import type { Codec } from "./codec/codec.js";
import type { Frame } from "./frame.js";
import { BLOCK_SIZE } from "./limits.js";
import { type Slice, slicer } from "./slicer.js";

/** Node's thread pool has four threads; the rest keep it fed. */
const LANES = Math.min(availableParallelism() + 2, 6);

export interface FrameGroup<T extends Asset = Asset> {
  readonly frame: Frame;
  /** In the order of their bytes. */
  readonly assets: T[];
}

export interface Grouped<T extends Asset> {
  readonly groups: FrameGroup<T>[];
  /** Assets without bytes, which need no frame. */
  readonly empty: T[];
  /** Assets whose row points at no frame, or outside it. */
  readonly broken: { asset: T; error: unknown }[];
}

export function groupByFrame<T extends Asset>(assets: readonly T[]): Grouped<T> {
  const byFrame = new Map<Frame, T[]>();
  const grouped: Grouped<T> = { groups: [], empty: assets.filter(({ size }) => size === 0), broken: [] };
  for (const asset of assets.filter(({ size }) => size > 0)) {
    try {
      const frame = asset.holder.frameOf(asset.row);
      if (!byFrame.has(frame)) byFrame.set(frame, []);
      byFrame.get(frame)?.push(asset);
    } catch (error) {
      grouped.broken.push({ asset, error });
    }
  }
  for (const [frame, members] of byFrame)
    grouped.groups.push({ frame, assets: members.sort((a, b) => a.start - b.start) });
  grouped.groups.sort(({ frame: a }, { frame: b }) => byText(a.file.path, b.file.path) || a.row.offset - b.row.offset);
  return grouped;
}

export interface GroupHandlers<T extends Asset> {
  /** Takes a group's slices, each good until the next. They end only once the whole frame has decoded. */
  consume(slices: AsyncIterable<Slice<T>>, group: FrameGroup<T>): Promise<void>;
  /** The frame could not be read; the work goes on with the others. */
  damaged(group: FrameGroup<T>, error: unknown): void | Promise<void>;
}

export function decodeGroups<T extends Asset>(
  groups: readonly FrameGroup<T>[],
  codec: Codec,
  handlers: GroupHandlers<T>,
): Promise<void> {
  const scratch = Array.from({ length: LANES }, () => Buffer.allocUnsafeSlow(2 * BLOCK_SIZE));
  return inParallel(groups, LANES, async (group, lane) => {
    let damage: unknown;
    async function* slices() {
      try {
        const slice = slicer(group.assets);
        for await (const piece of group.frame.pieces(codec, scratch[lane] as Buffer)) yield* slice(piece);
      } catch (error) {
        damage = error;
        throw error;
      }
    }
    try {
      await handlers.consume(slices(), group);
    } catch (error) {
      // Only the frame's failure is local. The consumer's own, such as a full disk, ends the work.
      if (error !== damage || errorCode(error) !== "EIO") throw error;
      await handlers.damaged(group, error);
    }
  });
}

/** For work that cannot go on without the frame. */
export function stopAtDamage(_: FrameGroup, cause: unknown): never {
  throw new EvrfsError("EIO", `${explain(cause)}. \`evrfs verify\` names the assets hit, and what mends them.`, {
    cause,
  });
}

/** How many of a frame's decoded bytes some asset uses. */
export function coveredBytes({ assets }: FrameGroup): number {
  let [covered, reached] = [0, 0];
  for (const asset of assets) {
    const end = asset.start + asset.size;
    covered += Math.max(0, end - Math.max(reached, asset.start));
    reached = Math.max(reached, end);
  }
  return covered;
}
