// Gathers a texture from its assets, and says where they disagree.

import { type AssetKey, toHex } from "../../archive/symbol.js";
import { type Content, readContent, sliceContent } from "../../util/content.js";
import { formatCount, plural } from "../../util/text.js";
import type { Item } from "../kind.js";
import { Incomplete, Malformed, OwnAsset } from "../own-asset.js";
import { DDS_HEADER, type DdsHeader, pitchOf, readDdsHeader } from "./dds.js";
import { CLASS_NAME, type Descriptor, keyOf, LAYOUTS, largeMipKeys, readDescriptor } from "./descriptor.js";
import {
  blocksSize,
  checkLimits,
  codingOf,
  haveSameSides,
  layerSize,
  mipSides,
  numberOf,
  type Shape,
  sidesText,
} from "./shape.js";
import { type Texture, textureIn } from "./texture.js";

const own = new OwnAsset(CLASS_NAME);

export interface PackedTexture extends Texture {
  readonly header: Buffer;
  readonly descriptor: Descriptor;
  readonly payload: Content;
  readonly payloadShape: Shape;
  /** The payload's own header, on PC. */
  readonly dds?: DdsHeader;
  /** Largest first. */
  readonly largeMips: readonly AssetKey[];
}

/** A listing calls this for every texture. Spreads come last on the way, since V8 is slow to add fields after one. */
export async function readPacked(item: Item): Promise<PackedTexture> {
  const { headerSize, isPc } = LAYOUTS[item.platform];
  const asset = own.get(item);
  if (asset.size < headerSize) throw new Malformed("its descriptor is shorter than a texture's header");
  const start = await readContent(asset, 0, headerSize + DDS_HEADER);
  const header = start.subarray(0, headerSize);
  const descriptor = readDescriptor(header);
  const payload = descriptor.resident ? item.asset(keyOf(item, "gpu")) : sliceContent(asset, headerSize);
  if (!payload) throw new Malformed(noGpuAsset(item));

  const ddsStart = async () => (descriptor.resident ? readContent(payload, 0, DDS_HEADER) : start.subarray(headerSize));
  const dds = isPc ? readDdsHeader(await ddsStart(), descriptor.srgb !== 0) : undefined;
  const payloadShape = shapeOfPayload(descriptor, dds, payload.size - (dds?.length ?? 0));
  const small = textureIn(payload, dds?.length ?? 0, payloadShape);
  const large = descriptor.resident ? 0 : Math.max(0, descriptor.mips - payloadShape.mips);
  const parts = { header, descriptor, payload, payloadShape, dds };
  if (large === 0) return { largeMips: [], ...parts, ...small };

  const shape = { ...payloadShape, width: descriptor.width, height: descriptor.height, mips: descriptor.mips };
  checkLimits(shape);
  if (!haveSameSides(mipSides(shape, large), payloadShape)) {
    throw new Malformed(`its payload is ${sidesText(payloadShape)}, which is not mip ${large} of ${sidesText(shape)}`);
  }
  const largeMips = largeMipKeys(item.platform, header).slice(0, large).reverse();
  if (largeMips.length < large) throw new Malformed(`its descriptor lists ${largeMips.length} of ${large} large mips`);
  const contents = findLargeMips(item, shape, largeMips);
  const blocks = (layer: number, mip: number) => {
    const content = contents[mip];
    if (!content) return small.blocks(layer, mip - large);
    const size = content.size / shape.layers;
    return sliceContent(content, layer * size, size);
  };
  return { shape, blocks, largeMips, ...parts };
}

function noGpuAsset({ platform }: Item): string {
  return `it has no ${CLASS_NAME}${platform}GPU asset`;
}

/** Other tools change a DDS and leave its descriptor as it was, so the DDS header is believed first. */
function shapeOfPayload(descriptor: Descriptor, dds: DdsHeader | undefined, length: number): Shape {
  const coding = dds?.coding ?? codingOf(descriptor.format, "quest");
  if (!coding) throw new Malformed(`its format, ${descriptor.format}, is not known`);
  if (!("format" in coding)) throw new Malformed("its DDS has pixels of a kind that the game is not known to use");
  const { payloadWidth, payloadHeight, payloadMips } = descriptor;
  const { width, height, mips } = dds ?? { width: payloadWidth, height: payloadHeight, mips: payloadMips };
  const layer = { width, height, mips, ...coding };
  checkLimits(layer);

  // Whether a cube map's count includes its six faces is not known, so the length decides.
  const count = Math.max(1, (dds ?? descriptor).count);
  const isCube = Boolean(dds?.cube || descriptor.cube);
  const size = layerSize(layer);
  const layers = isCube && length !== count * size ? 6 * count : count;
  if (length !== layers * size) {
    const needs = `${plural(layers, "layer")} of ${sidesText(layer)} ${coding.format} with ${plural(mips, "mip")}`;
    throw new Malformed(
      `its payload has ${formatCount(length)} bytes of blocks, not the ${formatCount(layers * size)} of ${needs}`,
    );
  }
  const shape = { layers, cube: isCube && layers % 6 === 0, ...layer };
  checkLimits(shape);
  return shape;
}

function findLargeMips(item: Item, shape: Shape, keys: readonly AssetKey[]): Content[] {
  const contents = keys.map((key) => item.asset(key));
  const faults = keys.flatMap(({ file }, mip) => {
    const sides = mipSides(shape, mip);
    const [size, needed] = [contents[mip]?.size, shape.layers * blocksSize(shape.format, sides)];
    if (size === needed) return [];
    const fault = size === undefined ? "is missing" : `has ${formatCount(size)} bytes, not ${formatCount(needed)}`;
    return `its ${sidesText(sides)} mip, RawTexturePackfile${item.platform}/${toHex(file)}, ${fault}`;
  });
  if (faults.length === 0) return contents as Content[];
  // Less than one layer is too little however the layers are laid out.
  const lacks = contents.some((each, mip) => (each?.size ?? 0) < blocksSize(shape.format, mipSides(shape, mip)));
  throw new (lacks ? Incomplete : Malformed)(faults.join("; "));
}

/** What the descriptor of a texture must say. */
export function fieldsFor(item: Item, shape: Shape, payload: Shape, payloadSize: number) {
  return {
    width: shape.width,
    height: shape.height,
    mips: shape.mips,
    count: shape.cube ? shape.layers / 6 : shape.layers,
    cube: Number(shape.cube),
    format: numberOf(shape, LAYOUTS[item.platform].numbering),
    srgb: Number(shape.srgb),
    payloadWidth: payload.width,
    payloadHeight: payload.height,
    payloadMips: payload.mips,
    payloadSize,
    pitch: pitchOf(payload),
  } satisfies Partial<Descriptor>;
}

type Field = keyof ReturnType<typeof fieldsFor>;

const FIELD_NAMES: Record<Field, string> = {
  width: "the width",
  height: "the height",
  mips: "the mip count",
  count: "the layer count",
  cube: "the cube map flag",
  format: "the format",
  srgb: "the sRGB flag",
  payloadWidth: "the payload's width",
  payloadHeight: "the payload's height",
  payloadMips: "the payload's mip count",
  payloadSize: "the payload's length",
  pitch: "the pitch",
};

/** The fields of the descriptor that the payload contradicts, with their right values. */
export function corrections(item: Item, packed: PackedTexture): Partial<Record<Field, number>> {
  const { shape, descriptor, dds } = packed;
  const right = fieldsFor(item, shape, packed.payloadShape, packed.payload.size);
  const alsoRight: Partial<Descriptor> = { count: shape.layers, pitch: dds && !dds.isOld ? dds.pitch : undefined };
  const fields = (Object.keys(right) as Field[]).filter((name) => dds || name !== "pitch");
  const wrong = fields.filter((name) => descriptor[name] !== right[name] && descriptor[name] !== alsoRight[name]);
  return Object.fromEntries(wrong.map((name) => [name, right[name]]));
}

export async function faultsOf(item: Item): Promise<string[]> {
  const packed = await readPacked(item);
  const { descriptor, header } = packed;
  const faults: string[] = [];
  const wrong = Object.entries(corrections(item, packed)) as [Field, number][];
  if (wrong.length > 0) {
    const details = wrong.map(([name, right]) => `${FIELD_NAMES[name]} is ${right}, not ${descriptor[name]}`);
    faults.push(`its descriptor disagrees with its payload: ${details.join("; ")}`);
  }
  if (!item.asset(keyOf(item, "gpu"))) faults.push(noGpuAsset(item));
  if (descriptor.resident && own.get(item).size > header.length) {
    faults.push("it is resident, yet its descriptor goes on after the header");
  }
  return faults;
}

/** Goes by the descriptor alone, so that it also answers for a texture that cannot be explained. */
export async function keysOf(item: Item): Promise<AssetKey[]> {
  const { headerSize } = LAYOUTS[item.platform];
  const asset = own.find(item);
  const header = asset && asset.size >= headerSize ? await readContent(asset, 0, headerSize) : undefined;
  const largeMips = header && !readDescriptor(header).resident ? largeMipKeys(item.platform, header) : [];
  return [keyOf(item, "descriptor"), keyOf(item, "gpu"), ...largeMips.filter((key) => item.asset(key))];
}
