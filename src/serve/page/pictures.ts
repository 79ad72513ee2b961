// Pictures to look at. Channels are picked here because a browser loses the colour under alpha 0.

import { mipFor, type Pixels, pngOf, savedPixels, type TextureFacts, texturePixels } from "../../media/texture/kind.js";
import { blankPixels } from "../../media/texture/pixels.js";
import { mipSides } from "../../media/texture/shape.js";
import type { Content } from "../../util/content.js";
import { UsageError } from "../../util/errors.js";
import { parseId } from "../../view/media/ids.js";
import type { PageFile, Version } from "./files.js";
import type { Channels } from "./protocol.js";

/** A streamed texture keeps its mips up to this size beside its header. */
const THUMBNAIL_SIDE = 128;
/** A texture without mips is decoded whole, and a browser asks for six at once. */
const MAX_THUMBNAIL_SOURCE = 4096 * 4096;
/** Below this mean alpha, a thumbnail would be all but blank. Such alpha is data, not opacity. */
const FAINT = 6;

export async function pictureOf(file: PageFile, version: Version, mip: number, channels: Channels): Promise<Content> {
  const pixels = version.isPending
    ? shrunk(await savedPixels(version.content), 2 ** mip)
    : await packedPixels(file, mip);
  return pngOf(withChannels(pixels, channels));
}

export async function thumbnailOf(file: PageFile, version: Version): Promise<Content> {
  const large = await (version.isPending ? savedPixels(version.content) : packedPixels(file, smallMipOf(file)));
  const pixels = shrunk(large, Math.floor(Math.max(large.width, large.height) / THUMBNAIL_SIDE));
  let alpha = 0;
  for (let at = 3; at < pixels.data.length; at += 4) alpha += pixels.data[at] as number;
  return pngOf(withChannels(pixels, alpha < FAINT * pixels.width * pixels.height ? "rgb" : "rgba"));
}

function smallMipOf(file: PageFile): number {
  const facts = textureOf(file).facts as TextureFacts;
  const mip = mipFor(facts, THUMBNAIL_SIDE);
  const { width, height } = mipSides(facts, mip);
  if (width * height > MAX_THUMBNAIL_SOURCE) throw new UsageError(`${file.path} has no small mip`);
  return mip;
}

function packedPixels(file: PageFile, mip: number): Promise<Pixels> {
  return texturePixels(textureOf(file).item, { layer: Number(parseId(file.id)?.part?.step ?? 0), mip });
}

function textureOf({ category, shown, path }: PageFile) {
  if (category !== "textures" || !shown) throw new UsageError(`${path} is no texture`);
  return shown;
}

/** Each pixel is the mean of a square of `factor` pixels a side. */
function shrunk(source: Pixels, factor: number): Pixels {
  if (factor <= 1) return source;
  const [across, down] = [Math.min(factor, source.width), Math.min(factor, source.height)];
  const result = blankPixels({ width: Math.floor(source.width / across), height: Math.floor(source.height / down) });
  const sums = new Float64Array(4 * result.width);
  for (let row = 0; row < result.height * down; row++) {
    for (let x = 0, from = 4 * row * source.width; x < result.width * across; x++) {
      const to = 4 * Math.floor(x / across);
      for (let at = to; at < to + 4; at++) sums[at] = (sums[at] as number) + (source.data[from++] as number);
    }
    if ((row + 1) % down !== 0) continue;
    const means = sums.map((sum) => Math.round(sum / (across * down)));
    result.data.set(means, sums.length * Math.floor(row / down));
    sums.fill(0);
  }
  return result;
}

/** In place. One channel shows as grey. */
function withChannels(pixels: Pixels, channels: Channels): Pixels {
  const { data } = pixels;
  const only = channels.length === 1 ? "rgba".indexOf(channels) : undefined;
  for (let at = 0; channels !== "rgba" && at < data.length; at += 4) {
    if (only !== undefined) data[at] = data[at + 1] = data[at + 2] = data[at + only] as number;
    data[at + 3] = 255;
  }
  return pixels;
}
