// All that is used of Basis Universal. Its calls block, so only threads load it. None of this is in the package's typed
// API, which is why its version is pinned.

import { DDS_HEADER, ddsHeader } from "../dds.js";
import { blocksSize, type Coding, FORMATS, type FormatName, type Sides } from "../shape.js";
import { release } from "./release.js";

export type Surface = Coding & Sides;

interface DdsFile {
  startTranscoding(): number;
  transcodeImageWithFlags(into: Uint8Array, ...mipLayerFaceFormatFlagsChannels: number[]): number;
  close(): void;
  delete(): void;
}

type Encoder = Record<`set${string}`, (...values: (number | boolean | Uint8Array)[]) => unknown> & {
  encode(into: Uint8Array): number;
  encodeToDDS(into: Uint8Array): number;
  delete(): void;
};

interface Module {
  DDSFile: new (file: Uint8Array) => DdsFile;
  BasisEncoder: new () => Encoder;
  transcodeUASTCImage2(...values: (number | boolean | Uint8Array)[]): boolean;
}

const DDS_FORMATS: Partial<Record<FormatName, number>> = { BC1: 0, BC2: 1, BC3: 2, BC4: 3, BC5: 4, BC7: 5 };
const ASTC_FORMATS: Partial<Record<FormatName, number>> = { "ASTC 4x4": 19, "ASTC 8x8": 28 };
const [TO_RGBA, FROM_RGBA, NO_DEBLOCKING, DEFAULT_CHANNEL] = [13, 0, 128, -1];
/** Level 2 gains a decibel or so, and takes over twice as long. */
const BC_SETTINGS = { DDSBC7Encoder: [0], DDSBC7FLevel: [1] };
const ASTC_SETTINGS = {
  CreateKTX2File: [true],
  KTX2UASTCSupercompression: [false],
  XUASTCLDRSelectCompressor: [3],
  ASTCOrXUASTCLDREffortLevel: [0],
  ASTCOrXUASTCLDRWeights: [1, 1, 1, 1],
  XUASTCLDRUseDCT: [false],
  XUASTCLDRDeblockingMode: [0],
};
const KTX2_FIRST_MIP_AT = 80;
const ROOM_FOR_HEADER = 4096;

const { NodeBasisEncoder } = (await import("ktx2-encoder")) as unknown as {
  NodeBasisEncoder: new () => { init(): Promise<Module> };
};
// Basis keeps the console's functions as it starts, and would print into the output of `evrfs cat`.
console.log = console.error = () => {};
const basis = await new NodeBasisEncoder().init();

/** Undefined if a block is illegal, which only ASTC's can be. */
export function decodeBlocks(surface: Surface, blocks: Uint8Array): Uint8Array | undefined {
  const { format, srgb, width, height } = surface;
  const pixels = new Uint8Array(4 * width * height);
  const channels = [DEFAULT_CHANNEL, DEFAULT_CHANNEL];
  const astc = ASTC_FORMATS[format];
  if (astc !== undefined) {
    const [across, down] = [width, height].map((length) => Math.ceil(length / FORMATS[format].side)) as [
      number,
      number,
    ];
    const target = [astc, srgb, TO_RGBA, pixels, width * height];
    const source = [blocks, across, down, width, height, 0, 0, blocks.length];
    const isDone = basis.transcodeUASTCImage2(...target, ...source, NO_DEBLOCKING, true, false, 0, 0, ...channels);
    return isDone ? pixels : undefined;
  }
  const dds = new Uint8Array(DDS_HEADER + blocks.length);
  dds.set(ddsHeader({ ...surface, mips: 1, layers: 1, cube: false }));
  dds.set(blocks, DDS_HEADER);
  const file = new basis.DDSFile(dds);
  release(dds);
  try {
    const isDone = file.startTranscoding() && file.transcodeImageWithFlags(pixels, 0, 0, 0, TO_RGBA, 0, ...channels);
    return isDone ? pixels : undefined;
  } finally {
    file.close();
    file.delete();
  }
}

export function encodeBlocks(surface: Surface, pixels: Uint8Array): Buffer {
  const { format, srgb, width, height } = surface;
  const astc = ASTC_FORMATS[format];
  const settings = {
    StatusOutput: [false],
    Perceptual: [false],
    MipGen: [false],
    KTX2AndBasisSRGBTransferFunc: [srgb],
    SliceSourceImage: [0, pixels, width, height, FROM_RGBA],
    ...(astc === undefined
      ? { DDSFormatEnum: [DDS_FORMATS[format] as number], ...BC_SETTINGS }
      : { FormatMode: [astc], ...ASTC_SETTINGS }),
  };
  const size = blocksSize(format, surface);
  const file = Buffer.alloc(size + ROOM_FOR_HEADER);
  const encoder = new basis.BasisEncoder();
  try {
    for (const [name, values] of Object.entries(settings))
      (encoder[`set${name}`] as Encoder["set"]).apply(encoder, values);
    const length = astc === undefined ? encoder.encodeToDDS(file) : encoder.encode(file);
    const start = astc === undefined ? DDS_HEADER : file.readUInt32LE(KTX2_FIRST_MIP_AT);
    if (length !== start + size) throw new Error(`the ${format} encoder failed`);
    return file.subarray(start, length);
  } finally {
    encoder.delete();
  }
}
