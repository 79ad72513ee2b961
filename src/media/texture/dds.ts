// The header of a DDS file: the old one of 128 bytes, or that and DX10's 20 more.

import { Malformed } from "../own-asset.js";
import {
  blocksSize,
  type Coding,
  canBeSrgb,
  checkLimits,
  codingOf,
  FORMATS,
  type FormatName,
  layerSize,
  numberOf,
  type Shape,
  type Sides,
} from "./shape.js";

export const DDS_HEADER = 148;
const OLD_HEADER = 128;
const MAGIC = "DDS ";
const AT = {
  size: 4,
  flags: 8,
  height: 12,
  width: 16,
  pitch: 20,
  depth: 24,
  mips: 28,
  formatSize: 76,
  formatFlags: 80,
  fourCC: 84,
  bits: 88,
  masks: 92,
  caps: 108,
  caps2: 112,
  dxgi: 128,
  dimension: 132,
  misc: 136,
  count: 140,
};
const FLAGS = { required: 0x1007, pitch: 0x8, mips: 0x20000, linearSize: 0x80000 };
const FORMAT_FLAGS = { alpha: 0x1, fourCC: 0x4, rgb: 0x40, grey: 0x20000 };
const CAPS = { complex: 0x8, texture: 0x1000, mips: 0x400000 };
const CAPS2 = { cube: 0x200, faces: 0xfc00, volume: 0x200000 };
const [TEXTURE_2D, TEXTURE_3D, MISC_CUBE] = [3, 4, 4];
/** Each is followed by the number of the same format with a type. */
const TYPELESS = [27, 70, 73, 76, 79, 82, 94, 97];
const BGRX = [88, 93];

const BY_FOURCC = new Map<string, FormatName>([
  ["DXT1", "BC1"],
  ["DXT3", "BC2"],
  ["DXT5", "BC3"],
  ["ATI1", "BC4"],
  ["BC4U", "BC4"],
  ["BC4S", "BC4 signed"],
  ["ATI2", "BC5"],
  ["BC5U", "BC5"],
  ["BC5S", "BC5 signed"],
  ["q\0\0\0", "RGBA16F"],
]);
const BY_MASKS = new Map<string, FormatName>([
  ["4 ff ff00 ff0000 ff000000", "RGBA8"],
  ["4 ff0000 ff00 ff ff000000", "BGRA8"],
  ["1 ff ff ff 0", "R8"],
]);

/** Uncompressed pixels in a layout that the game has no format for. */
export interface Masked {
  readonly pixelSize: number;
  /** Red, green, blue and alpha. */
  readonly masks: readonly number[];
}

export interface DdsHeader extends Sides {
  readonly length: number;
  readonly coding: Coding | Masked;
  /** The old header cannot say whether colours are sRGB. */
  readonly isOld: boolean;
  readonly mips: number;
  /** Of layers, or of whole cubes. */
  readonly count: number;
  readonly cube: boolean;
  readonly pitch: number;
}

/** Undefined unless the bytes start as a DDS does. */
export function ddsSides(bytes: Buffer): Sides | undefined {
  if (bytes.length < AT.pitch || bytes.toString("latin1", 0, MAGIC.length) !== MAGIC) return undefined;
  return { width: bytes.readUInt32LE(AT.width), height: bytes.readUInt32LE(AT.height) };
}

/** `srgb` is what to assume where the header does not say. */
export function readDdsHeader(bytes: Buffer, srgb: boolean): DdsHeader {
  const sides = ddsSides(bytes);
  if (!sides) throw new Malformed("it is not a DDS image");
  const isOld = bytes.toString("latin1", AT.fourCC, AT.bits) !== "DX10";
  const length = isOld ? OLD_HEADER : DDS_HEADER;
  if (bytes.length < length) throw new Malformed("it is cut short in its DDS header");
  const field = (name: keyof typeof AT) => (AT[name] < length ? bytes.readUInt32LE(AT[name]) : 0);
  if ((field("caps2") & CAPS2.volume || field("dimension") === TEXTURE_3D) && field("depth") > 1) {
    throw new Malformed("it is a volume texture");
  }
  const [mips, count] = [Math.max(1, field("mips")), Math.max(1, field("count"))];
  checkLimits({ mips, layers: count, ...sides });
  const cube = Boolean(field("caps2") & CAPS2.cube || field("misc") & MISC_CUBE);
  const coding = isOld ? oldCoding(bytes, srgb) : dxgiCoding(field("dxgi"));
  return { length, coding, isOld, mips, count, cube, pitch: field("pitch"), ...sides };
}

function dxgiCoding(number: number): Coding | Masked {
  if (BGRX.includes(number)) return { pixelSize: 4, masks: [0xff0000, 0xff00, 0xff, 0] };
  const coding = codingOf(TYPELESS.includes(number) ? number + 1 : number, "dxgi");
  if (!coding) throw new Malformed(`its DXGI format, ${number}, is not one that the game is known to use`);
  return coding;
}

function oldCoding(bytes: Buffer, srgb: boolean): Coding | Masked {
  const coding = (format: FormatName) => ({ format, srgb: srgb && canBeSrgb(format) });
  const flags = bytes.readUInt32LE(AT.formatFlags);
  if (flags & FORMAT_FLAGS.fourCC) {
    const fourCC = bytes.toString("latin1", AT.fourCC, AT.bits);
    const format = BY_FOURCC.get(fourCC);
    if (format) return coding(format);
    const name = /^\w{4}$/.test(fourCC) ? fourCC : bytes.readUInt32LE(AT.fourCC);
    throw new Malformed(`its DDS format, ${name}, is not one that the game is known to use`);
  }
  const pixelSize = bytes.readUInt32LE(AT.bits) / 8;
  if (!(flags & (FORMAT_FLAGS.rgb | FORMAT_FLAGS.grey)) || ![1, 2, 3, 4].includes(pixelSize)) {
    throw new Malformed("its DDS header names no pixel format that is known");
  }
  const masks = [0, 4, 8, 12].map((at) => bytes.readUInt32LE(AT.masks + at));
  if (!(flags & FORMAT_FLAGS.alpha)) masks[3] = 0;
  if (flags & FORMAT_FLAGS.grey) {
    // Pillow describes its 8-bit grey with the sizes and masks of colour.
    const isMisdescribed = pixelSize > 2 || masks.some((mask) => mask > 0xffff);
    if (isMisdescribed) return masks[3] ? { pixelSize: 2, masks: [0xff, 0xff, 0xff, 0xff00] } : coding("R8");
    masks.fill(masks[0] as number, 1, 3);
  }
  const format = BY_MASKS.get([pixelSize, ...masks].map((value) => value.toString(16)).join(" "));
  return format ? coding(format) : { pixelSize, masks };
}

/** A row's bytes, or for a block format the first mip's. */
export function pitchOf(shape: Shape): number {
  const { format, width } = shape;
  return blocksSize(format, FORMATS[format].side === 1 ? { width, height: 1 } : shape);
}

export function ddsSize(shape: Shape): number {
  return DDS_HEADER + shape.layers * layerSize(shape);
}

export function ddsHeader(shape: Shape): Buffer {
  const { width, height, mips, layers, cube } = shape;
  const fields: Partial<typeof AT> = {
    size: OLD_HEADER - MAGIC.length,
    flags: FLAGS.required | FLAGS.mips | (FORMATS[shape.format].side === 1 ? FLAGS.pitch : FLAGS.linearSize),
    height,
    width,
    pitch: pitchOf(shape),
    depth: 1,
    mips,
    formatSize: AT.caps - AT.formatSize,
    formatFlags: FORMAT_FLAGS.fourCC,
    caps: CAPS.texture | (mips > 1 ? CAPS.mips : 0) | (mips > 1 || cube ? CAPS.complex : 0),
    caps2: cube ? CAPS2.cube | CAPS2.faces : 0,
    dxgi: numberOf(shape, "dxgi"),
    dimension: TEXTURE_2D,
    misc: cube ? MISC_CUBE : 0,
    count: cube ? layers / 6 : layers,
  };
  const header = Buffer.alloc(DDS_HEADER);
  header.write(MAGIC);
  header.write("DX10", AT.fourCC);
  for (const [name, value] of Object.entries(fields)) header.writeUInt32LE(value, AT[name as keyof typeof AT]);
  return header;
}
