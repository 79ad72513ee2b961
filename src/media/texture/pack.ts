// Lays a texture out as assets.

import { type Content, contentOfBytes, joinContents, readContent, sliceContent } from "../../util/content.js";
import type { Converted, Item } from "../kind.js";
import { ddsHeader } from "./dds.js";
import { keyOf, LAYOUTS, residentHeader, writeDescriptor } from "./descriptor.js";
import { corrections, fieldsFor, type PackedTexture } from "./packed.js";
import type { Shape } from "./shape.js";
import { allBlocks, range, type Texture } from "./texture.js";

type Assets = Converted["assets"];

export function assetsFor(item: Item, texture: Texture, packed?: PackedTexture): Promise<Assets> {
  return texture.shape === packed?.shape ? inPlace(item, texture, packed) : asResident(item, texture, packed?.header);
}

function headerOfPayload(item: Item, shape: Shape): Content {
  return contentOfBytes(LAYOUTS[item.platform].isPc ? ddsHeader(shape) : Buffer.alloc(0));
}

/** Only blocks change, unless another tool has left the two headers at odds. */
async function inPlace(item: Item, texture: Texture, packed: PackedTexture): Promise<Assets> {
  const { shape, payloadShape, dds, largeMips } = packed;
  const isSound = !dds?.isOld && Object.keys(corrections(item, packed)).length === 0;
  const start = isSound ? sliceContent(packed.payload, 0, dds?.length ?? 0) : headerOfPayload(item, payloadShape);
  const payload = await readContent(joinContents([start, ...allBlocks(texture, largeMips.length)]));
  const header = Buffer.from(packed.header);
  if (!isSound) writeDescriptor(header, fieldsFor(item, shape, payloadShape, payload.length));
  if (packed.descriptor.resident) return residentAssets(item, header, payload);

  const assets: Assets = [{ key: keyOf(item, "descriptor"), bytes: Buffer.concat([header, payload]) }];
  for (const [mip, key] of largeMips.entries()) {
    const layers = range(shape.layers).map((layer) => texture.blocks(layer, mip));
    assets.push({ key, bytes: await readContent(joinContents(layers)) });
  }
  return assets;
}

/** The assets of the old large mips stay, unused. */
async function asResident(item: Item, texture: Texture, oldHeader?: Buffer): Promise<Assets> {
  const { shape } = texture;
  const payload = await readContent(joinContents([headerOfPayload(item, shape), ...allBlocks(texture)]));
  const header = residentHeader(item.platform, oldHeader);
  const fields = fieldsFor(item, shape, shape, payload.length);
  writeDescriptor(header, fields.count > 1 ? { ...fields, array: 1 } : fields);
  return residentAssets(item, header, payload);
}

function residentAssets(item: Item, header: Buffer, payload: Buffer): Assets {
  return [
    { key: keyOf(item, "descriptor"), bytes: header },
    { key: keyOf(item, "gpu"), bytes: payload },
  ];
}
