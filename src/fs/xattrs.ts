import type { AssetSet } from "../archive/asset-set.js";
import { type AssetKey, toHex } from "../archive/symbol.js";
import { Refusal } from "./filesystem.js";

export interface PackedAsset {
  readonly set: AssetSet;
  readonly row: number;
}

/** `user.evrfs.*`. A scratch file has no key, and an edited asset no place in a package. */
export function extendedAttribute(name: string, key?: AssetKey, packed?: PackedAsset): string {
  // "Not supported" makes `ls -l` stop asking every file for its ACL and security label.
  if (!name.startsWith("user.")) throw new Refusal("ENOTSUP");
  if (key && name === "user.evrfs.type") return toHex(key.type);
  if (key && name === "user.evrfs.file") return toHex(key.file);
  if (packed) {
    const { manifest } = packed.set;
    const frame = manifest.frame(packed.row);
    if (name === "user.evrfs.package") return String(manifest.frameRow(frame).package);
    if (name === "user.evrfs.frame") return String(frame);
    if (name === "user.evrfs.offset") return String(manifest.offset(packed.row));
  }
  throw new Refusal("ENODATA");
}
