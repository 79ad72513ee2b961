import { type Content, contentOfBytes, joinContents, sliceContent } from "../../util/content.js";
import { ddsHeader } from "./dds.js";
import { layerSize, mipSizes, type Shape } from "./shape.js";

/** A texture's blocks, wherever they are: in assets, in a saved DDS, or newly encoded. */
export interface Texture {
  readonly shape: Shape;
  /** Mip 0 is the largest. */
  blocks(layer: number, mip: number): Content;
}

/** Over blocks that lie as in a DDS: largest mip first, layer after layer. */
export function textureIn(content: Content, start: number, shape: Shape): Texture {
  return {
    shape,
    blocks(layer, mip) {
      const offset = start + layer * layerSize(shape) + layerSize({ ...shape, mips: mip });
      return sliceContent(content, offset, mipSizes(shape)[mip] as number);
    },
  };
}

export function range(length: number): number[] {
  return Array.from({ length }, (_, index) => index);
}

/** The blocks of every mip from `first` on, as they lie in a DDS. */
export function allBlocks({ shape, blocks }: Texture, first = 0): Content[] {
  const mips = range(shape.mips).slice(first);
  return range(shape.layers).flatMap((layer) => mips.map((mip) => blocks(layer, mip)));
}

export function asDds(texture: Texture): Content {
  return joinContents([contentOfBytes(ddsHeader(texture.shape)), ...allBlocks(texture)]);
}
