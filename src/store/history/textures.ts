// A texture is several assets that only fit each other. An entry that changes one of them owns them all, so that no
// order of undo and redo shows one mod's descriptor with another's pixels.

import type { Archive } from "../../archive/archive.js";
import type { AssetId } from "../../archive/asset.js";
import type { AssetSet } from "../../archive/asset-set.js";
import { Hasher, hashName, highHalf, lowHalf, type Sym } from "../../archive/symbol.js";
import { type Content, readContent } from "../../util/content.js";
import { idText } from "./owned.js";

const MIP_SYMBOLS = { at: 0x40, count: 8 };
const MIP_SUFFIXES = Array.from({ length: 16 }, (_, level) => Buffer.from(`_mip${level}`));

const FAMILIES = ["Win10", "Android"].map((platform) => ({
  descriptor: hashName(`CGTextureResource${platform}`),
  payload: hashName(`CGTextureResource${platform}GPU`),
  mip: hashName(`RawTexturePackfile${platform}`),
}));
type Family = (typeof FAMILIES)[number];

type Touched = AssetId & { readonly content?: Content };

/** The packed assets that belong to a texture with one of `touched`, and are not among those. */
export async function restOfTextures<T extends Touched>(
  archive: Archive,
  touched: readonly T[],
): Promise<{ asset: AssetId & { content: Content }; cause: T }[]> {
  const known = new Map(touched.map((each) => [idText(each), each]));
  const rest: { asset: AssetId & { content: Content }; cause: T }[] = [];
  for (const set of archive.sets) {
    const packed = (asset: AssetId) => {
      const row = set.index.find(asset);
      return row === undefined ? undefined : archive.reader.contentOf(set, row);
    };
    for (const family of FAMILIES) {
      const ofType = (...types: Sym[]) => touched.filter((each) => each.set === set.name && types.includes(each.type));
      const looseMips = new Map(ofType(family.mip).map((mip) => [mip.file, mip]));
      const complete = async (file: Sym, cause: T) => {
        const descriptor = { set: set.name, type: family.descriptor, file };
        const mips = await mipsIn(known.get(idText(descriptor))?.content ?? packed(descriptor));
        const parts = mips.map((mip) => ({ set: set.name, type: family.mip, file: mip }));
        for (const mip of mips) looseMips.delete(mip);
        for (const asset of [descriptor, { ...descriptor, type: family.payload }, ...parts]) {
          const content = known.has(idText(asset)) ? undefined : packed(asset);
          if (content) rest.push({ asset: { ...asset, content }, cause });
        }
      };
      const textures = new Map(ofType(family.descriptor, family.payload).map((each) => [each.file, each]));
      for (const [file, cause] of textures) await complete(file, cause);
      for (const [file, cause] of texturesOf(looseMips, set, family))
        if (!textures.has(file)) await complete(file, cause);
    }
  }
  return rest;
}

/** Unused slots hold a symbol that no asset has. A descriptor that cannot be read names no mips. */
async function mipsIn(descriptor: Content | undefined): Promise<Sym[]> {
  const length = 8 * MIP_SYMBOLS.count;
  const bytes = descriptor && (await readContent(descriptor, MIP_SYMBOLS.at, length).catch(() => undefined));
  if (bytes?.length !== length) return [];
  return [...new Set(Array.from({ length: MIP_SYMBOLS.count }, (_, slot) => bytes.readBigUInt64LE(8 * slot)))];
}

/** A mip's symbol carries on the hash of its texture's name, which saves reading every descriptor. */
function texturesOf<T>(mips: ReadonlyMap<Sym, T>, { manifest, index }: AssetSet, family: Family): Map<Sym, T> {
  const found = new Map<Sym, T>();
  const lows = new Set([...mips.keys()].map(lowHalf));
  const hasher = new Hasher();
  for (const row of mips.size > 0 ? index.rowsOf(family.descriptor) : []) {
    const file = manifest.file(row);
    const [high, low] = [highHalf(file), lowHalf(file)];
    for (const suffix of MIP_SUFFIXES) {
      hasher.hash(suffix, 0, suffix.length, high, low);
      const cause = lows.has(hasher.low) ? mips.get(hasher.symbol) : undefined;
      if (cause) found.set(file, cause);
    }
  }
  return found;
}
