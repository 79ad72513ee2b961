// The formats, and the arithmetic of mips and blocks.

import { sum } from "../../util/task.js";
import { formatCount } from "../../util/text.js";
import { Malformed } from "../own-asset.js";

export const MAX_SIDE = 16_384;
/** Direct3D's own limit. */
const MAX_LAYERS = 2048;

export interface Format {
  /** A block's side in pixels. */
  readonly side: number;
  readonly blockSize: number;
  /** What it holds of an 8-bit picture; "cutout" is colour with one bit of alpha. Absent if it is HDR or signed. */
  readonly holds?: "rgba" | "cutout" | "rg" | "grey";
  /** Its numbers on PC and on Quest: the linear one, then sRGB. */
  readonly dxgi?: readonly number[];
  readonly quest?: readonly number[];
}

const TABLE = {
  BC1: { side: 4, blockSize: 8, holds: "cutout", dxgi: [71, 72] },
  BC2: { side: 4, blockSize: 16, holds: "rgba", dxgi: [74, 75] },
  BC3: { side: 4, blockSize: 16, holds: "rgba", dxgi: [77, 78] },
  BC4: { side: 4, blockSize: 8, holds: "grey", dxgi: [80] },
  "BC4 signed": { side: 4, blockSize: 8, dxgi: [81] },
  BC5: { side: 4, blockSize: 16, holds: "rg", dxgi: [83] },
  "BC5 signed": { side: 4, blockSize: 16, dxgi: [84] },
  BC6H: { side: 4, blockSize: 16, dxgi: [95] },
  "BC6H signed": { side: 4, blockSize: 16, dxgi: [96] },
  BC7: { side: 4, blockSize: 16, holds: "rgba", dxgi: [98, 99] },
  RGBA8: { side: 1, blockSize: 4, holds: "rgba", dxgi: [28, 29] },
  BGRA8: { side: 1, blockSize: 4, holds: "rgba", dxgi: [87, 91] },
  R8: { side: 1, blockSize: 1, holds: "grey", dxgi: [61] },
  R11G11B10: { side: 1, blockSize: 4, dxgi: [26], quest: [47] },
  RGBA16F: { side: 1, blockSize: 8, dxgi: [10] },
  "ASTC 4x4": { side: 4, blockSize: 16, holds: "rgba", quest: [73, 74] },
  "ASTC 8x8": { side: 8, blockSize: 16, holds: "rgba", quest: [87, 88] },
} satisfies Record<string, Format>;

export type FormatName = keyof typeof TABLE;
export const FORMATS: Readonly<Record<FormatName, Format>> = TABLE;
const NAMES = Object.keys(TABLE) as FormatName[];

export type Numbering = "dxgi" | "quest";

export interface Coding {
  readonly format: FormatName;
  readonly srgb: boolean;
}

export interface Sides {
  readonly width: number;
  readonly height: number;
}

export interface Shape extends Coding, Sides {
  readonly mips: number;
  /** Each face of a cube map counts as one. */
  readonly layers: number;
  readonly cube: boolean;
}

export function codingOf(number: number, numbering: Numbering): Coding | undefined {
  const format = NAMES.find((name) => FORMATS[name][numbering]?.includes(number));
  return format && { format, srgb: FORMATS[format][numbering]?.[1] === number };
}

export function numberOf({ format, srgb }: Coding, numbering: Numbering): number {
  return FORMATS[format][numbering]?.[Number(srgb)] as number;
}

export function canBeSrgb(format: FormatName): boolean {
  const { dxgi, quest } = FORMATS[format];
  return (dxgi ?? quest)?.length === 2;
}

export function mipSides({ width, height }: Sides, mip: number): Sides {
  return { width: Math.max(1, width >> mip), height: Math.max(1, height >> mip) };
}

/** How many mips reach down to one pixel. */
export function allMips({ width, height }: Sides): number {
  return 32 - Math.clz32(Math.max(width, height));
}

/** The bytes of the blocks that cover so many pixels. */
export function blocksSize(format: FormatName, { width, height }: Sides): number {
  const { side, blockSize } = FORMATS[format];
  return Math.ceil(width / side) * Math.ceil(height / side) * blockSize;
}

export function mipSizes(shape: Omit<Shape, "layers" | "cube">): number[] {
  return Array.from({ length: shape.mips }, (_, mip) => blocksSize(shape.format, mipSides(shape, mip)));
}

export function layerSize(shape: Omit<Shape, "layers" | "cube">): number {
  return sum(mipSizes(shape), (size) => size);
}

export function haveSameSides(a: Sides, b: Sides): boolean {
  return a.width === b.width && a.height === b.height;
}

export function sidesText({ width, height }: Sides): string {
  return `${width}x${height}`;
}

/** Refuses what a header claims before anything is sized by it. */
export function checkLimits(shape: Sides & { readonly mips?: number; readonly layers?: number }): void {
  const { width, height, mips = 1, layers = 1 } = shape;
  if (Math.min(width, height) < 1 || Math.max(width, height) > MAX_SIDE) {
    throw new Malformed(`it is ${sidesText(shape)}, and a side must have 1 to ${formatCount(MAX_SIDE)} pixels`);
  }
  if (mips < 1 || mips > allMips(shape)) {
    throw new Malformed(`it counts ${formatCount(mips)} mips, and ${sidesText(shape)} has 1 to ${allMips(shape)}`);
  }
  if (layers > MAX_LAYERS) {
    throw new Malformed(`it counts ${formatCount(layers)} layers, and the limit is ${formatCount(MAX_LAYERS)}`);
  }
}
