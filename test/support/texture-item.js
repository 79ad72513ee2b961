// Drives the texture kind on a list of assets, with no set round it.

import { hashName } from "../../src/archive/symbol.ts";
import { textureKind } from "../../src/media/texture/kind.ts";
import { contentOfBytes, readContent } from "../../src/util/content.ts";
import { readTexture, textureAssets } from "./forge-textures.js";
import { savedAs } from "./media-item.js";

/** Later assets hide earlier ones. `reads` has the type, file and length of each read. */
export function itemWith(assets, platform = "Win10") {
  const reads = [];
  const find = (type, file) => assets.findLast((asset) => asset[0] === type && asset[1] === file)?.[2];
  const asset = ({ type, file }) => {
    const content = find(type, file) && contentOfBytes(find(type, file));
    const read = (offset, length) => {
      const bytes = content.read(offset, length);
      reads.push({ type, file, length: bytes.length });
      return bytes;
    };
    return content && { size: content.size, read };
  };
  return { platform, file: hashName("item"), name: "item", asset, assets, find, reads };
}

export const itemOf = (texture) => itemWith(textureAssets("item", texture), texture.platform);

/** Each file's content, by step and extension. */
export async function opened(item, options = {}) {
  const facts = JSON.parse(JSON.stringify(await textureKind.describe(item)));
  const open = (part) => [(part.step ?? "") + part.extension, textureKind.open(item, facts, part, options), part.size];
  const files = textureKind.parts(facts, options).map(open);
  if (files.some(([, content, size]) => content.size !== size)) throw new Error("a size is not as listed");
  return Object.fromEntries(files);
}

export async function shown(item, options) {
  const files = {};
  for (const [name, content] of Object.entries(await opened(item, options))) {
    files[name] = await readContent(content);
    if (files[name].length !== content.size) throw new Error(`${name} does not have the size that was listed`);
  }
  return files;
}

/** The item after saving `files`, with its texture, which must add up. */
export async function saving(item, files, options = {}) {
  const parts = Object.entries(files).map(([name, bytes]) => savedAs(name, bytes));
  const { assets, warnings } = await textureKind.convert(item, parts, options);
  const after = itemWith(
    [...item.assets, ...assets.map(({ key, bytes }) => [key.type, key.file, bytes])],
    item.platform,
  );
  const texture = readTexture("item", after.find, item.platform);
  return { item: after, texture, warnings: warnings.map(({ text }) => text) };
}

export function isUnchanged(item, name, bytes) {
  return textureKind.isUnchanged(item, savedAs(name, bytes), {});
}
