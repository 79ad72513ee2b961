import type { AssetSet } from "../archive/asset-set.js";
import { DESCRIPTOR, METADATA, TABLES } from "../archive/manifest/layout.js";
import { descriptorField } from "../archive/manifest/manifest.js";
import { toHex } from "../archive/symbol.js";

/** Every field of a manifest, rows in file order. 64-bit values are strings: symbols in hex, numbers in decimal. */
export function manifestFields({ name, location, file, manifest }: AssetSet) {
  const { body, layout, metadata } = manifest;
  const fields = Object.keys(DESCRIPTOR) as (keyof typeof DESCRIPTOR)[];
  const descriptorOf = (table: number) =>
    Object.fromEntries(fields.map((field) => [field, String(descriptorField(body, layout, field)[table])]));
  const metadataBytes = Buffer.from(metadata.buffer, metadata.byteOffset, metadata.byteLength);

  return {
    set: name,
    path: location.path,
    wrapper: {
      headerLength: file.headerLength,
      bodyLength: String(body.length),
      compressedLength: String(file.compressedLength),
    },
    layout,
    packageCount: manifest.packageCount,
    blockSize: manifest.blockSize,
    descriptors: Object.fromEntries(TABLES.map((table, number) => [table.name, descriptorOf(number)])),
    content: Array.from({ length: manifest.rowCount }, (_, row) => ({
      type: toHex(manifest.type(row)),
      file: toHex(manifest.file(row)),
      frame: manifest.frame(row),
      offset: manifest.offset(row),
      size: manifest.size(row),
      alignment: manifest.alignment(row),
    })),
    metadata: Array.from({ length: manifest.metadataCount }, (_, row) => {
      const bytes = metadataBytes.subarray(4 * row * METADATA.words);
      return {
        type: toHex(bytes.readBigUInt64LE(0)),
        file: toHex(bytes.readBigUInt64LE(8)),
        hash: bytes.toString("hex", 4 * METADATA.hash, 4 * METADATA.version),
        version: String(bytes.readBigUInt64LE(4 * METADATA.version)),
      };
    }),
    frames: manifest.frameRows(),
  };
}
