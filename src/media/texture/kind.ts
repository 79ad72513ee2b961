import { type Content, contentOfBytes } from "../../util/content.js";
import { EvrfsError, UsageError } from "../../util/errors.js";
import { andThen } from "../../util/soon.js";
import type { Item, MediaKind, MediaOptions } from "../kind.js";
import { remembered } from "../made.js";
import { faultsFrom } from "../own-asset.js";
import { asPng } from "./as-png.js";
import { ddsSize } from "./dds.js";
import { CLASS_NAME } from "./descriptor.js";
import { faultsOf, keysOf, readPacked } from "./packed.js";
import { decodeMip, type Pixels } from "./pixels.js";
import { pngSize } from "./png.js";
import { readSaved } from "./saved.js";
import { convert, isUnchanged } from "./saving.js";
import { FORMATS, mipSides, type Shape } from "./shape.js";
import { asDds, range, type Texture, textureIn } from "./texture.js";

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

/** Which pixels of a texture. Mip 0 is the largest. */
export interface Level {
  readonly layer?: number;
  readonly mip?: number;
}

function pixelsOf(texture: Texture, { layer = 0, mip = 0 }: Level): Promise<Pixels> {
  const { shape } = texture;
  if (!hasPixels(shape)) throw new UsageError(`it is ${shape.format}, which shows only as DDS`);
  if (!range(shape.layers).includes(layer)) throw new UsageError(`it has no layer ${layer}`);
  if (!range(shape.mips).includes(mip)) throw new UsageError(`it has no mip ${mip}`);
  return decodeMip(texture, layer, mip);
}

/** Reads only the mip that is asked for. */
export async function texturePixels(item: Item, level: Level = {}): Promise<Pixels> {
  return pixelsOf(await readPacked(item), level);
}

/** Of a PNG, JPEG or DDS file. */
export async function savedPixels(content: Content, level: Level = {}): Promise<Pixels> {
  const { texture, picture, layers } = await readSaved(content, true);
  if (texture) return pixelsOf(texture, level);
  const { layer = 0, mip = 0 } = level;
  if (!picture || mip !== 0 || !range(layers).includes(layer)) throw new UsageError("it has no such layer or mip");
  return picture(layer);
}

export function pngOf({ width, height, data }: Pixels): Content {
  const shape = { format: "RGBA8", srgb: true, width, height, mips: 1, layers: 1, cube: false } as const;
  return asPng(textureIn(contentOfBytes(data), 0, shape), 0);
}

function showsAsDds(shape: Shape, options: MediaOptions): boolean {
  return !hasPixels(shape) || (options.textures === "dds" && FORMATS[shape.format].dxgi !== undefined);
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
    return { streamed: !descriptor.resident, ...shape };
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
  isUnchanged,
  convert,
  check: (item) => faultsFrom(() => faultsOf(item)),
};
