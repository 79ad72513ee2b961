// The header of a CGTextureResource, and the assets that it leads to.

import { type AssetKey, hashName, type Sym } from "../../archive/symbol.js";
import type { Item, Platform } from "../kind.js";
import type { Numbering } from "./shape.js";

export const CLASS_NAME = "CGTextureResource";
const LARGE_MIPS_AT = 0x40;
const LARGE_MIP_SLOTS = 8;
const UNUSED_SLOT = 2n ** 64n - 1n;
const AT = {
  resident: 0xc0,
  width: 0xc4,
  height: 0xc8,
  mips: 0xcc,
  count: 0xd0,
  cube: 0xd4,
  format: 0xd8,
  srgb: 0xdc,
  array: 0xe0,
  volume: 0xe4,
  payloadWidth: 0xe8,
  payloadHeight: 0xec,
  payloadMips: 0xf0,
  payloadSize: 0xf4,
  /** On PC only. */
  pitch: 0xf8,
};
const FIELDS = Object.entries(AT) as [keyof Descriptor, number][];
export const SHORTEST_HEADER = AT.pitch;

export type Descriptor = typeof AT;

export interface PlatformLayout {
  readonly headerSize: number;
  readonly numbering: Numbering;
  /** Whether a payload is a DDS file, rather than bare blocks. */
  readonly isPc: boolean;
  readonly types: { readonly descriptor: Sym; readonly gpu: Sym; readonly largeMip: Sym };
}

const typesOn = (platform: Platform) => ({
  descriptor: hashName(CLASS_NAME + platform),
  gpu: hashName(`${CLASS_NAME}${platform}GPU`),
  largeMip: hashName(`RawTexturePackfile${platform}`),
});

export const LAYOUTS: Readonly<Record<Platform, PlatformLayout>> = {
  Win10: { headerSize: 256, numbering: "dxgi", isPc: true, types: typesOn("Win10") },
  Android: { headerSize: 248, numbering: "quest", isPc: false, types: typesOn("Android") },
};

export function keyOf({ platform, file }: Item, asset: "descriptor" | "gpu"): AssetKey {
  return { type: LAYOUTS[platform].types[asset], file };
}

/** A field that lies beyond the header reads as 0. */
export function readDescriptor(header: Buffer): Descriptor {
  const descriptor = { ...AT };
  for (const [name, at] of FIELDS) descriptor[name] = at + 4 <= header.length ? header.readUInt32LE(at) : 0;
  return descriptor;
}

export function writeDescriptor(header: Buffer, fields: Partial<Descriptor>): void {
  for (const [name, at] of FIELDS) {
    const value = fields[name];
    if (value !== undefined && at < header.length) header.writeUInt32LE(value, at);
  }
}

/** A header that lists no large mips, with everything else of `old` kept. */
export function residentHeader(platform: Platform, old?: Buffer): Buffer {
  const header = old ? Buffer.from(old) : Buffer.alloc(LAYOUTS[platform].headerSize);
  writeDescriptor(header, { resident: 1 });
  return header.fill(0xff, old ? LARGE_MIPS_AT : 0, AT.resident);
}

/** Smallest first. */
export function largeMipKeys(platform: Platform, header: Buffer): AssetKey[] {
  const keys: AssetKey[] = [];
  for (let slot = 0; slot < LARGE_MIP_SLOTS; slot++) {
    const file = header.readBigUInt64LE(LARGE_MIPS_AT + 8 * slot);
    if (file === UNUSED_SLOT) break;
    keys.push({ type: LAYOUTS[platform].types.largeMip, file });
  }
  return keys;
}
