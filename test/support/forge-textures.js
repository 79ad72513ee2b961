// Writes and reads textures, DDS files and PNGs with none of evrfs' code but the name hash.

import { crc32, deflateSync, inflateSync } from "node:zlib";
import { symbolOf as hashName } from "./media-game.js";

/** The linear numbers on PC. Where a format has an sRGB or signed twin, that is the next number, but 91 for BGRA8. */
export const DXGI = { BC1: 71, BC2: 74, BC3: 77, BC4: 80, BC5: 83, BC6H: 95, BC7: 98, RGBA8: 28, BGRA8: 87, R8: 61 };
export const QUEST = { ASTC4: 73, ASTC8: 87, HDR: 47 };

const each = (numbers, block) => Object.fromEntries(numbers.map((number) => [number, block]));
/** A block's side and its bytes, by format. */
export const BLOCKS = {
  Win10: {
    ...each([71, 72, 80, 81], [4, 8]),
    ...each([74, 75, 77, 78, 83, 84, 95, 96, 98, 99], [4, 16]),
    ...each([26, 28, 29, 87, 91], [1, 4]),
    10: [1, 8],
    61: [1, 1],
  },
  Android: { ...each([73, 74], [4, 16]), ...each([87, 88], [8, 16]), 47: [1, 4] },
};
const SRGB = { Win10: [29, 72, 75, 78, 91, 99], Android: [74, 88] };
const HEADER = { Win10: 256, Android: 248 };
const PAYLOAD_MIPS = 8;

const u32 = (...values) => Buffer.from(new Uint32Array(values).buffer);
const count = (length, make) => Array.from({ length }, (_, index) => make(index));
const typesOf = (platform) =>
  [`CGTextureResource${platform}`, `CGTextureResource${platform}GPU`, `RawTexturePackfile${platform}`].map(hashName);

export const sidesOf = ({ width, height }, mip) => [Math.max(1, width >> mip), Math.max(1, height >> mip)];

function mipSize({ platform, format, ...sides }, mip) {
  const [side, size] = BLOCKS[platform][format];
  return sidesOf(sides, mip).reduce((product, length) => product * Math.ceil(length / side), size);
}

/** One block of one colour, for the formats where that takes no encoder. */
function flatBlock({ platform, format }, [r, g, b, a = 255]) {
  if (platform === "Android") return Buffer.from([0xfc, 0xfd, ...Array(6).fill(255), r, r, g, g, b, b, a, a]);
  const colour = u32(0x10001 * (((r >> 3) << 11) | ((g >> 2) << 5) | (b >> 3)), 0);
  const channel = (value) => Buffer.from([value, value, 0, 0, 0, 0, 0, 0]);
  if (format === 71 || format === 72) return colour;
  if (format === 77 || format === 78) return Buffer.concat([channel(a), colour]);
  if (format === 80) return channel(r);
  if (format === 83) return Buffer.concat([channel(r), channel(g)]);
  if (format === 28 || format === 29) return Buffer.from([r, g, b, a]);
  if (format === 87 || format === 91) return Buffer.from([b, g, r, a]);
  if (format === 61) return Buffer.from([r]);
  if (format !== 98 && format !== 99) throw new Error(`format ${format} cannot be painted`);
  // Mode 6, with both endpoints the same and every channel odd.
  const endpoints = [a, b, g, r].reduce((bits, value) => (bits << 14n) | BigInt((value >> 1) * 129), 3n);
  const bits = (endpoints << 7n) | 64n;
  return Buffer.from(new BigUint64Array([bits, bits >> 64n]).buffer);
}

function paintedMip(shape, paint, layer, mip) {
  const [side] = BLOCKS[shape.platform][shape.format];
  const [across, down] = sidesOf(shape, mip).map((length) => Math.ceil(length / side));
  const colourOf = (at) => paint(((at % across) + 0.5) / across, (Math.floor(at / across) + 0.5) / down, layer, mip);
  return Buffer.concat(count(across * down, (at) => flatBlock(shape, colourOf(at).map(Math.round))));
}

/** Random BCn blocks reach every mode of a decoder. Random ASTC is mostly illegal, so each block is one colour. */
function randomMip(shape, random, mip) {
  const { platform, format } = shape;
  if (platform === "Android" && format !== QUEST.HDR) return paintedMip(shape, () => count(4, random), 0, mip);
  const bytes = Buffer.alloc(mipSize(shape, mip)).map(random);
  // Decoders disagree on BC7's reserved mode.
  if (format === 98 || format === 99)
    for (let at = 0; at < bytes.length; at += 16) bytes[at] = ((bytes[at] | 1) << (random() & 7)) & 255;
  return bytes;
}

/**
 * A texture, with its blocks as `blocks[layer][mip]`. They are random, unless `paint(u, v, layer, mip)` gives each
 * block's [r, g, b, a] from its place, 0 to 1. A cube map has six `layers`. A streamed one needs a side of 256 or more.
 */
export function texture({ platform = "Win10", format, width = 64, height = width, paint, seed = 1, ...options } = {}) {
  const {
    mips = 32 - Math.clz32(Math.max(width, height)),
    cube = false,
    layers = cube ? 6 : 1,
    streamed = false,
  } = options;
  const shape = { platform, format: format ?? (platform === "Win10" ? 99 : 74), width, height };
  let state = seed;
  const random = () => {
    state = (Math.imul(state, 1103515245) + 12345) | 0;
    return state >>> 24;
  };
  const mipOf = (layer, mip) => (paint ? paintedMip(shape, paint, layer, mip) : randomMip(shape, random, mip));
  return { ...shape, cube, streamed, blocks: count(layers, (layer) => count(mips, (mip) => mipOf(layer, mip))) };
}

function pitchOf(shape) {
  const [side, size] = BLOCKS.Win10[shape.format];
  return side === 1 ? shape.width * size : mipSize(shape, 0);
}

/** A DDS file with the DX10 header, or with the old one if `fourCC` is given. */
export function dds(shape, { fourCC } = {}) {
  const { format, width, height, cube, blocks } = shape;
  const mips = blocks[0].length;
  const flags = BLOCKS.Win10[format][0] === 1 ? 0x2100f : 0xa1007;
  return Buffer.concat([
    Buffer.from("DDS "),
    u32(124, flags, height, width, pitchOf(shape), 1, mips, ...Array(11).fill(0), 32, 4),
    Buffer.from(fourCC ?? "DX10"),
    u32(0, 0, 0, 0, 0, (mips > 1 ? 0x401008 : 0x1000) | (cube ? 8 : 0), cube ? 0xfe00 : 0, 0, 0, 0),
    fourCC ? u32() : u32(format, 3, cube ? 4 : 0, blocks.length / (cube ? 6 : 1), 0),
    ...blocks.flat(),
  ]);
}

/** Its assets as [type, file, bytes], which is a frame for `forge`: the descriptor, the GPU asset, then large mips. */
export function textureAssets(name, whole) {
  const { platform, format, cube, streamed, blocks } = whole;
  const [descriptorType, gpuType, mipType] = typesOf(platform);
  const mips = blocks[0].length;
  const large = streamed ? Math.max(0, mips - PAYLOAD_MIPS) : 0;
  const [width, height] = sidesOf(whole, large);
  const small = { ...whole, width, height, blocks: blocks.map((layer) => layer.slice(large)) };
  const payload = platform === "Win10" ? dds(small) : Buffer.concat(small.blocks.flat());
  const rising = count(mips, (number) => Buffer.concat(blocks.map((layer) => layer[mips - 1 - number])));
  const largeMips = count(large, (slot) => PAYLOAD_MIPS + slot).map((number) => [
    mipType,
    hashName(`${name}_mip${number}`),
    rising[number],
  ]);

  const slots = Buffer.alloc(0xc0, 255);
  for (const [slot, [, file]] of largeMips.entries()) slots.writeBigUInt64LE(file, 0x40 + 8 * slot);
  if (streamed) u32(...rising.map(({ length }) => length)).copy(slots, 0x80);
  const layers = blocks.length / (cube ? 6 : 1);
  const header = Buffer.concat([
    slots,
    u32(
      !streamed,
      whole.width,
      whole.height,
      mips,
      layers,
      cube,
      format,
      SRGB[platform].includes(format),
      layers > 1,
      0,
    ),
    u32(width, height, mips - large, payload.length),
    platform === "Win10" ? u32(pitchOf(small), 0) : u32(),
  ]);
  return [
    [descriptorType, hashName(name), streamed ? Buffer.concat([header, payload]) : header],
    [gpuType, hashName(name), streamed ? Buffer.alloc(16) : payload],
    ...largeMips,
  ];
}

/** The texture that `find(type, file)` leads to. Throws unless its assets are just what `textureAssets` writes. */
export function readTexture(name, find, platform = "Win10") {
  const [descriptorType, gpuType, mipType] = typesOf(platform);
  const descriptor = find(descriptorType, hashName(name));
  const fields = count(13, (index) => descriptor.readUInt32LE(0xc0 + 4 * index));
  const [resident, width, height, mips, layers, cube, format] = fields;
  const large = mips - fields[12];
  const shape = { platform, format, width, height };
  const payload = resident ? find(gpuType, hashName(name)) : descriptor.subarray(HEADER[platform]);
  let at = platform === "Win10" ? 148 : 0;
  const mipOf = (layer, mip) => {
    const size = mipSize(shape, mip);
    if (mip < large)
      return find(mipType, hashName(`${name}_mip${mips - 1 - mip}`))
        .subarray(layer * size)
        .subarray(0, size);
    at += size;
    return payload.subarray(at - size, at);
  };
  const blocks = count(layers * (cube ? 6 : 1), (layer) => count(mips, (mip) => mipOf(layer, mip)));
  const whole = { ...shape, cube: Boolean(cube), streamed: !resident, blocks };
  if (blocks.some((layer) => layer.some(({ length }, mip) => length !== mipSize(shape, mip))))
    throw new Error("a mip is short");
  for (const [type, file, bytes] of textureAssets(name, whole)) {
    if (!bytes.equals(find(type, file))) throw new Error(`the assets of ${name} disagree`);
  }
  return whole;
}

/** RGBA pixels, each `colourAt(x, y)` as [r, g, b] or [r, g, b, a]. */
export function picture(width, height, colourAt) {
  const data = Buffer.alloc(4 * width * height, 255);
  for (let at = 0; at < width * height; at++)
    data.set(colourAt(at % width, Math.floor(at / width)).map(Math.round), 4 * at);
  return { width, height, data };
}

export function smoothPicture(width, height = width) {
  return picture(width, height, (x, y) => [
    128 + 100 * Math.sin(x / 61),
    128 + 100 * Math.cos(y / 83),
    128 + 90 * Math.sin((x + y) / 97),
  ]);
}

export function pngChunk(tag, body) {
  const tagged = Buffer.concat([Buffer.from(tag), body]);
  return Buffer.concat([u32(body.length).swap32(), tagged, u32(crc32(tagged)).swap32()]);
}

/** An ordinary compressed PNG. */
export function png({ width, height, data }, { alpha = true } = {}) {
  const channels = alpha ? data : data.filter((_, at) => at % 4 !== 3);
  const rowSize = channels.length / height;
  const rows = count(height, (y) => [Buffer.alloc(1), channels.subarray(y * rowSize, (y + 1) * rowSize)]);
  return Buffer.concat([
    Buffer.from("\x89PNG\r\n\x1a\n", "latin1"),
    pngChunk("IHDR", Buffer.concat([u32(width, height).swap32(), Buffer.from([8, alpha ? 6 : 2, 0, 0, 0])])),
    pngChunk("IDAT", deflateSync(Buffer.concat(rows.flat()), { level: 1 })),
    pngChunk("IEND", Buffer.alloc(0)),
  ]);
}

/** The pixels of an RGBA PNG without filters, as evrfs shows them. Every checksum must hold. */
export function pixelsOfPng(file) {
  const [width, height] = [file.readUInt32BE(16), file.readUInt32BE(20)];
  const zlib = file.subarray(41, -16);
  const header = png({ width: 1, height: 1, data: Buffer.alloc(4) });
  const whole = [
    header.subarray(0, 8),
    pngChunk("IHDR", file.subarray(16, 29)),
    pngChunk("IDAT", zlib),
    header.subarray(-12),
  ];
  if (!Buffer.concat(whole).equals(file))
    throw new Error("the chunks are not IHDR, IDAT and IEND, with right checksums");
  const rows = inflateSync(zlib);
  const rowSize = 4 * width + 1;
  if (rows.length !== height * rowSize) throw new Error("the rows do not fit the header");
  return {
    width,
    height,
    data: Buffer.concat(count(height, (y) => rows.subarray(y * rowSize + 1, (y + 1) * rowSize))),
  };
}
