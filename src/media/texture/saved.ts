// A saved file of any format that can become a texture.

import { MAX_FRAME_LENGTH } from "../../archive/limits.js";
import { type Content, readContent } from "../../util/content.js";
import { inParallel, sum } from "../../util/task.js";
import { formatCount, formatSize } from "../../util/text.js";
import { Malformed } from "../own-asset.js";
import { DDS_HEADER, type DdsHeader, ddsSides, type Masked, readDdsHeader } from "./dds.js";
import { type Picture, pictureFormat, readPicture } from "./picture.js";
import { blankPixels, decodeMip, moveInto, stripsOf } from "./pixels.js";
import { checkLimits, FORMATS, layerSize, mipSides, type Sides } from "./shape.js";
import { range, type Texture, textureIn } from "./texture.js";
import { READING_THREADS, run, warmUp } from "./threads/pool.js";

export interface Saved extends Sides {
  readonly layers: number;
  readonly cube: boolean;
  /** Its blocks, if it is a DDS in one of the game's formats. */
  readonly texture?: Texture;
  /** A layer at full size, to be asked for once. Absent if the format is HDR or signed. */
  readonly picture?: (layer: number) => Promise<Picture>;
}

/** `srgb` is what to assume of a DDS that does not say. */
export async function readSaved(content: Content, srgb: boolean): Promise<Saved> {
  if (content.size === 0) throw new Malformed("it is empty");
  if (content.size > MAX_FRAME_LENGTH) throw new Malformed(`it is larger than ${formatSize(MAX_FRAME_LENGTH)}`);
  const start = await readContent(content, 0, DDS_HEADER);
  if (ddsSides(start)) return savedDds(content, readDdsHeader(start, srgb));
  if (!pictureFormat(start)) throw new Malformed("it is not a PNG, JPEG or DDS image");
  warmUp("writing");
  const picture = await readPicture(await readContent(content));
  return { width: picture.width, height: picture.height, layers: 1, cube: false, picture: async () => picture };
}

function savedDds(content: Content, header: DdsHeader): Saved {
  const { width, height, mips, coding, count, cube, length } = header;
  const pixelsIn = (mip: number) => mipSides(header, mip).width * mipSides(header, mip).height;
  const size = "format" in coding ? layerSize({ ...header, ...coding }) : coding.pixelSize * sum(range(mips), pixelsIn);
  // Some programs count a cube's faces, where the format counts whole cubes.
  const countsFaces = count % 6 === 0 && content.size === length + count * size;
  const shape = { width, height, mips, layers: cube && !countsFaces ? 6 * count : count, cube };
  checkLimits(shape);
  const needed = length + shape.layers * size;
  if (content.size < needed) {
    throw new Malformed(
      `it is a DDS that is cut short: it has ${formatCount(content.size)} of ${formatCount(needed)} bytes`,
    );
  }
  if (!("format" in coding))
    return { ...shape, picture: (layer) => unmask(content, length + layer * size, shape, coding) };

  const texture = textureIn(content, length, { ...coding, ...shape });
  const { holds } = FORMATS[coding.format];
  const picture = async (layer: number) => {
    const pixels = await decodeMip(texture, layer, 0);
    // BC1 is what programs choose for a picture without alpha.
    return { ...pixels, hasAlpha: holds === "rgba" || (holds === "cutout" && !isOpaque(pixels.data)) };
  };
  return { ...shape, texture, picture: holds && picture };
}

function isOpaque(rgba: Buffer): boolean {
  for (let at = 3; at < rgba.length; at += 4) if (rgba[at] !== 255) return false;
  return true;
}

async function unmask(content: Content, start: number, sides: Sides, masked: Masked): Promise<Picture> {
  const pixels = blankPixels(sides);
  const rowSize = sides.width * masked.pixelSize;
  await inParallel(stripsOf(sides), READING_THREADS, async (strip) => {
    const bytes = await readContent(content, start + strip.top * rowSize, strip.rows * rowSize);
    moveInto(pixels, strip, await run("unmask", { ...masked, bytes }));
  });
  return { ...pixels, hasAlpha: masked.masks[3] !== 0 };
}
