// Drives a kind of media on the bytes of one asset, with no set round it.

import { hashName } from "../../src/archive/symbol.ts";
import { contentOfBytes, readContent } from "../../src/util/content.ts";

export function itemOf(kind, asset, name = "item") {
  const [type, file] = [hashName(`${kind.className}Win10`), hashName(name)];
  const find = (key) => (asset && key.type === type && key.file === file ? contentOfBytes(asset) : undefined);
  return { platform: "Win10", file, name, asset: find };
}

/** The files that an asset shows as, by step and extension. Each has the size that was listed. */
export async function shown(kind, asset, options = {}) {
  const item = itemOf(kind, asset);
  const facts = JSON.parse(JSON.stringify(await kind.describe(item)));
  const files = {};
  for (const part of kind.parts(facts, options)) {
    const bytes = await readContent(kind.open(item, facts, part, options));
    if (bytes.length !== part.size) throw new Error(`${bytes.length} bytes were read, and ${part.size} listed`);
    files[(part.step ?? "") + part.extension] = bytes;
  }
  return files;
}

export function savedAs(name, bytes) {
  const [step, extension] = name.split(".");
  return { ...(step && { step }), extension: `.${extension}`, content: contentOfBytes(Buffer.from(bytes)) };
}

/** The asset after saving `files`, named as `shown` names them. */
export async function converted(kind, asset, files, options = {}) {
  const parts = Object.entries(files).map(([name, bytes]) => savedAs(name, bytes));
  const { assets, warnings } = await kind.convert(itemOf(kind, asset), parts, options);
  return { bytes: assets[0].bytes, warnings: warnings.map(({ text }) => text) };
}

export function isUnchanged(kind, asset, name, bytes, options = {}) {
  return kind.isUnchanged(itemOf(kind, asset), savedAs(name, bytes), options);
}
