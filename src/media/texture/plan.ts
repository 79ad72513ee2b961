// The rules for what a saved file does to a texture.

import { MAX_FRAME_LENGTH } from "../../archive/limits.js";
import { formatSize, plural } from "../../util/text.js";
import type { Item, SavedPart } from "../kind.js";
import { Malformed } from "../own-asset.js";
import { ddsSize } from "./dds.js";
import { LAYOUTS } from "./descriptor.js";
import { readSaved, type Saved } from "./saved.js";
import { allMips, type Coding, FORMATS, haveSameSides, type Shape, sidesText } from "./shape.js";
import { range, type Texture } from "./texture.js";

export interface Plan {
  readonly saved: Saved;
  /** The texture as it is, unless it is new. */
  readonly old?: Texture;
  /** The texture's shape afterwards: `old.shape` itself if that stays. */
  readonly shape: Shape;
  /** For each of the file's layers, the texture's layer that it becomes. */
  readonly layers: readonly number[];
  /** How many mips are the file's own blocks, from the largest on. The rest are made from pixels. */
  readonly copiedMips: number;
  readonly warnings: readonly string[];
}

/** Rejects if the file will not convert. */
export async function planFor(item: Item, old: Texture | undefined, part: SavedPart): Promise<Plan> {
  const { isPc } = LAYOUTS[item.platform];
  const saved = await readSaved(part.content, old?.shape.srgb ?? true);
  const isWhole = part.step === undefined || old?.shape.layers === 1;
  const keepsShape = old && (!isPc || !isWhole || haveSameSides(saved, old.shape));
  const shape = keepsShape ? old.shape : newShape(saved, old?.shape, isPc);
  if (ddsSize(shape) > MAX_FRAME_LENGTH) {
    throw new Malformed(`as ${shape.format} it would be larger than ${formatSize(MAX_FRAME_LENGTH)}`);
  }
  const layers = layersFor(saved, part.step, old?.shape, shape);

  const own = saved.texture?.shape;
  const copiedMips = own?.format === shape.format && haveSameSides(own, shape) ? Math.min(own.mips, shape.mips) : 0;
  if (copiedMips < shape.mips && !FORMATS[shape.format].holds) {
    const needed = `a ${sidesText(shape)} DDS of that format with ${plural(shape.mips, "mip")}`;
    throw new Malformed(`the texture is ${shape.format}, which evrfs cannot encode; save it as ${needed}`);
  }
  if (copiedMips < shape.mips && !saved.picture) {
    throw new Malformed(`it is ${own?.format}, which evrfs cannot turn into the texture's ${shape.format}`);
  }
  return { saved, old, shape, layers, copiedMips, warnings: old ? [...warningsFor(saved, old.shape, shape)] : [] };
}

/** For a new texture, or one that is made resident. */
function newShape(saved: Saved, old: Shape | undefined, isPc: boolean): Shape {
  const own = saved.texture?.shape;
  if (own && (isPc || FORMATS[own.format].quest)) {
    const lacksMips = old !== undefined && old.mips > 1 && own.mips === 1 && saved.picture !== undefined;
    return lacksMips ? { ...own, mips: allMips(own) } : own;
  }
  const { format, srgb }: Coding = old ?? { format: isPc ? "BC7" : "ASTC 4x4", srgb: own?.srgb ?? true };
  const { width, height, layers, cube } = saved;
  return { format, srgb, width, height, mips: allMips(saved), layers, cube };
}

function layersFor(saved: Saved, step: string | undefined, old: Shape | undefined, shape: Shape): number[] {
  const has = (layers: number) => `the texture has ${plural(layers, "layer")}`;
  if (step !== undefined) {
    const layers = old?.layers ?? 1;
    if (!/^\d+$/.test(step) || Number(step) >= layers) throw new Malformed(`${has(layers)}, numbered from 00`);
    if (saved.layers > 1) throw new Malformed(`it has ${saved.layers} layers, and stands for one`);
    return [Number(step)];
  }
  // Only a DDS can mean to change the number of layers.
  const { layers } = saved.texture ? shape : (old ?? shape);
  if (saved.layers === layers) return range(layers);
  const advice = layers > 1 ? "; save each in a folder of the texture's name, from 00.png on" : "";
  throw new Malformed(`it has ${plural(saved.layers, "layer")}, but ${has(layers)}${advice}`);
}

function* warningsFor(saved: Saved, old: Shape, shape: Shape): Generator<string> {
  if (!haveSameSides(saved, shape)) yield `is ${sidesText(saved)}, and was scaled to the texture's ${sidesText(shape)}`;
  if (shape.layers !== old.layers) yield `has ${plural(shape.layers, "layer")}, where the texture had ${old.layers}`;
  if (shape.srgb !== old.srgb) {
    yield `is ${shape.srgb ? "sRGB, where the texture was linear" : "linear, where the texture was sRGB"}, so it may look too ${shape.srgb ? "dark" : "light"}`;
  }
}
