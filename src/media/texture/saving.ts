// Carries out a plan: from a saved file to the blocks of each layer that it changes.

import { type Content, contentOfBytes, haveSameBytes, readContent } from "../../util/content.js";
import { inParallel, meter, sum, type TaskOptions } from "../../util/task.js";
import type { Converted, Item, SavedPart } from "../kind.js";
import { Malformed } from "../own-asset.js";
import { keyOf } from "./descriptor.js";
import { assetsFor } from "./pack.js";
import { type PackedTexture, readPacked } from "./packed.js";
import type { Picture } from "./picture.js";
import { blocksOfStrip, decodeMip, type Pixels, rowsOf, scaled, stripsOf } from "./pixels.js";
import { type Plan, planFor } from "./plan.js";
import { blocksSize, FORMATS, layerSize, mipSides, type Shape } from "./shape.js";
import { range, type Texture } from "./texture.js";
import { run, THREADS } from "./threads/pool.js";

/** The slowest encoder takes a third of a second for this many, and a read or Ctrl-C may have to wait that long. */
const ENCODED_AT_ONCE = 128 * 1024;

/** One mip's pixels after the edit, and before it if the texture keeps its shape. */
interface Change {
  readonly before?: Pixels;
  readonly after: Pixels;
}

interface Work {
  readonly signal?: AbortSignal;
  readonly warnings: Set<string>;
  /** Counts bytes of blocks. */
  advance(bytes: number): void;
}

async function findPacked(item: Item): Promise<PackedTexture | undefined> {
  if (!item.asset(keyOf(item, "descriptor"))) return undefined;
  const packed = await readPacked(item).catch((error: unknown) => {
    if (!(error instanceof Malformed)) throw error;
    throw new Malformed(`the texture that it replaces can be changed only in the raw view, because ${error.message}`);
  });
  if (packed.descriptor.volume) throw new Malformed("it stands for a volume texture, which evrfs does not change");
  return packed;
}

export async function isUnchanged(item: Item, part: SavedPart): Promise<boolean> {
  const plan = await planFor(item, await findPacked(item), part);
  const { saved, old, shape, copiedMips } = plan;
  if (shape !== old?.shape) return false;
  for (const [own, layer] of plan.layers.entries()) {
    for (const mip of range(copiedMips)) {
      if (!(await haveSameBytes((saved.texture as Texture).blocks(own, mip), old.blocks(layer, mip)))) return false;
    }
    if (copiedMips > 0) continue;
    const { before, after } = await changeOfPicture(plan, own, layer, { warnings: new Set() });
    if (!before?.data.equals(after.data)) return false;
  }
  return true;
}

export async function convert(item: Item, parts: readonly SavedPart[], options: TaskOptions): Promise<Converted> {
  const packed = await findPacked(item);
  const warnings: Converted["warnings"] = [];
  let texture: Texture | undefined = packed;
  for (const [index, part] of parts.entries()) {
    const plan = await planFor(item, texture, part);
    const { signal } = options;
    const size = plan.layers.length * layerSize(plan.shape);
    const onProgress = ({ done }: { done: number }) =>
      options.onProgress?.({ done: index + done / size, total: parts.length });
    const work = { signal, warnings: new Set(plan.warnings), advance: meter({ signal, onProgress }, size) };

    const layers = new Map<number, Content[]>();
    for (const [own, layer] of plan.layers.entries()) layers.set(layer, await mipsOfLayer(plan, own, layer, work));
    const { old, shape } = plan;
    texture = { shape, blocks: (layer, mip) => layers.get(layer)?.[mip] ?? (old as Texture).blocks(layer, mip) };
    warnings.push(...[...work.warnings].map((text) => ({ part, text })));
  }
  return { assets: texture && texture !== packed ? await assetsFor(item, texture, packed) : [], warnings };
}

/** `own` is the layer's number in the saved file. */
async function mipsOfLayer(plan: Plan, own: number, layer: number, work: Work): Promise<Content[]> {
  const { saved, shape, copiedMips } = plan;
  const kept = plan.old?.shape === shape ? plan.old : undefined;
  const mips = range(copiedMips).map((mip) => (saved.texture as Texture).blocks(own, mip));
  work.advance(sum(mips, ({ size }) => size));
  if (copiedMips === shape.mips) return mips;

  let { before, after }: Change =
    copiedMips === 0
      ? await changeOfPicture(plan, own, layer, work)
      : {
          before: kept && (await decodeMip(kept, layer, copiedMips - 1, work.signal)),
          after: await decodeMip(saved.texture as Texture, own, copiedMips - 1, work.signal),
        };
  for (let mip = copiedMips; mip < shape.mips; mip++) {
    const [sides, options] = [mipSides(shape, mip), { srgb: shape.srgb, signal: work.signal }];
    const twin = { source: after, result: await scaled(after, sides, options) };
    after = twin.result;
    // The old picture is shrunk in the same way, so that the two differ only where the edit reaches.
    before &&= await scaled(before, sides, { ...options, twin });
    const blocks = contentOfBytes(await encodeMip(shape, { before, after }, kept?.blocks(layer, mip), work));
    // Encoding loses a little, so a picture that is saved twice differs from its own result, but gives the same blocks.
    if (mip === 0 && kept && (await haveSameBytes(blocks, kept.blocks(layer, 0)))) {
      work.advance(layerSize(shape) - blocks.size);
      return range(shape.mips).map((each) => kept.blocks(layer, each));
    }
    mips.push(blocks);
  }
  return mips;
}

/** The largest mip, with the saved picture brought to what the texture can hold. */
async function changeOfPicture(plan: Plan, own: number, layer: number, work: Omit<Work, "advance">): Promise<Change> {
  const { saved, old, shape } = plan;
  const [{ format, srgb }, { signal }] = [shape, work];
  const picture = (await saved.picture?.(own)) as Picture;
  const after = await scaled(picture, shape, { srgb, signal });
  const keepsShape = old?.shape === shape;
  const needsOld = old && FORMATS[old.shape.format].holds && (keepsShape || !picture.hasAlpha);
  const before = needsOld ? await scaled(await decodeMip(old, layer, 0, signal), shape, { srgb, signal }) : undefined;

  await inParallel(stripsOf(shape), THREADS, async (strip) => {
    signal?.throwIfAborted();
    const [pixels, oldPixels] = [rowsOf(after, strip), before && rowsOf(before, strip)];
    if (oldPixels?.equals(pixels) || (FORMATS[format].holds === "rgba" && picture.hasAlpha)) return;
    const fitted = await run("fit", { format, pixels, oldPixels, hasAlpha: picture.hasAlpha });
    pixels.set(fitted.pixels);
    oldPixels?.set(fitted.oldPixels ?? []);
    for (const text of fitted.warnings) work.warnings.add(text);
  });
  return { before: keepsShape ? before : undefined, after };
}

/** Where the pixels are as before, the old blocks stay. */
async function encodeMip(
  shape: Shape,
  { before, after }: Change,
  old: Content | undefined,
  work: Work,
): Promise<Buffer> {
  const { format, srgb } = shape;
  const { width } = after;
  const whole = old ? await readContent(old) : Buffer.alloc(blocksSize(format, after));
  // One more than there are threads, so that none waits for its next strip.
  await inParallel(stripsOf(after, ENCODED_AT_ONCE), THREADS + 1, async (strip) => {
    const [start, length] = blocksOfStrip(format, width, strip);
    const blocks = whole.subarray(start, start + length);
    const [pixels, oldPixels] = [rowsOf(after, strip), before && rowsOf(before, strip)];
    if (!oldPixels?.equals(pixels)) {
      blocks.set((await run("encode", { format, srgb, width, height: strip.rows, pixels, oldPixels, blocks })).blocks);
    }
    work.advance(blocks.length);
  });
  return whole;
}
