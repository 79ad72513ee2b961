import type { Content } from "../../util/content.js";
import { EvrfsError, UsageError } from "../../util/errors.js";
import { andThen } from "../../util/soon.js";
import type { Item, MediaKind, MediaOptions } from "../kind.js";
import { remembered } from "../made.js";
import { faultsFrom } from "../own-asset.js";
import { asPng } from "./as-png.js";
import { DDS_HEADER } from "./dds.js";
import { CLASS_NAME } from "./descriptor.js";
import { faultsOf, keysOf, readPacked } from "./packed.js";
import { decodeMip, type Pixels } from "./pixels.js";
import { pngSize } from "./png.js";
import { FORMATS, layerSize, mipSides, type Shape } from "./shape.js";
import { asDds, range } from "./texture.js";

export type { Pixels };

export interface TextureFacts extends Shape {
  readonly streamed: boolean;
}

/** False for HDR and signed formats, which show only as DDS. */
export function hasPixels({ format }: Shape): boolean {
  return FORMATS[format].holds !== undefined;
}

/** The smallest mip whose longer side has at least `side` pixels, or else the largest. */
export function mipFor(shape: Shape, side: number): number {
  const isEnough = (mip: number) => Math.max(...Object.values(mipSides(shape, mip))) >= side;
  return range(shape.mips).findLast(isEnough) ?? 0;
}

/** One mip of one layer. Mip 0 is the largest. */
export async function texturePixels(item: Item, { layer = 0, mip = 0 } = {}): Promise<Pixels> {
  const texture = await readPacked(item);
  const { shape } = texture;
  if (!hasPixels(shape)) throw new UsageError(`it is ${shape.format}, which shows only as DDS`);
  if (!range(shape.layers).includes(layer)) throw new UsageError(`it has no layer ${layer}`);
  if (!range(shape.mips).includes(mip)) throw new UsageError(`it has no mip ${mip}`);
  return decodeMip(texture, layer, mip);
}

function showsAsDds(shape: Shape, options: MediaOptions): boolean {
  return !hasPixels(shape) || (options.textures === "dds" && FORMATS[shape.format].dxgi !== undefined);
}

function ddsSize(shape: Shape): number {
  return DDS_HEADER + shape.layers * layerSize(shape);
}

/** Finds the texture's assets when it is first read. */
function deferred(size: number, find: () => Promise<Content>): Content {
  let found: Content | undefined;
  const finding = remembered(find, () => 0);
  const read = (content: Content, offset: number, length: number) => {
    if (content.size !== size) throw new EvrfsError("EIO", "it is not of the size that was listed");
    found = content;
    return content.read(offset, length);
  };
  return { size, read: (offset, length) => andThen(found ?? finding(), (content) => read(content, offset, length)) };
}

export const textureKind: MediaKind<TextureFacts> = {
  folder: "textures",
  className: CLASS_NAME,
  accepts: [".png", ".dds", ".jpg", ".jpeg"],
  canAdd: true,

  async describe(item) {
    const { shape, descriptor } = await readPacked(item);
    return { ...shape, streamed: !descriptor.resident };
  },

  parts(facts, options) {
    if (showsAsDds(facts, options)) return [{ extension: ".dds", size: ddsSize(facts) }];
    const png = { extension: ".png", size: pngSize(facts) };
    return facts.layers === 1
      ? [png]
      : range(facts.layers).map((layer) => ({ step: `${layer}`.padStart(2, "0"), ...png }));
  },

  open: (item, facts, { extension, step = "0" }) =>
    extension === ".dds"
      ? deferred(ddsSize(facts), async () => asDds(await readPacked(item)))
      : deferred(pngSize(facts), async () => asPng(await readPacked(item), Number(step))),

  keysOf,
  isUnchanged: async (item, saved) => (await import("./saving.js")).isUnchanged(item, saved),
  convert: async (item, saved, options) => (await import("./saving.js")).convert(item, saved, options),
  check: (item) => faultsFrom(() => faultsOf(item)),
};
