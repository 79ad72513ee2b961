import type { Asset, AssetId } from "../archive/asset.js";
import { toHex } from "../archive/symbol.js";
import { Refusal } from "./filesystem.js";

/** `user.evrfs.*`. A scratch file stands for no asset, and an edited asset has no place in a package. */
export function extendedAttribute(name: string, asset?: Asset | AssetId): string {
  // "Not supported" makes `ls -l` stop asking every file for its ACL and security label.
  if (!name.startsWith("user.")) throw new Refusal("ENOTSUP");
  if (asset && name === "user.evrfs.type") return toHex(asset.type);
  if (asset && name === "user.evrfs.file") return toHex(asset.file);
  if (asset && "holder" in asset) {
    const { manifest } = asset.holder;
    const frame = manifest.frame(asset.row);
    if (name === "user.evrfs.package") return String(manifest.frameRow(frame).package);
    if (name === "user.evrfs.frame") return String(frame);
    if (name === "user.evrfs.offset") return String(asset.start);
  }
  throw new Refusal("ENODATA");
}
