import type { Archive } from "../archive/archive.js";
import type { Edit } from "../archive/asset.js";
import type { AssetSet } from "../archive/asset-set.js";
import { baseOf } from "../archive/data-folder.js";
import { DDS_DESCRIPTOR_TYPE, DDS_TYPE } from "../archive/names/built-in.js";
import type { Spelling } from "../archive/names/spelling.js";
import { type AssetKey, keyText } from "../archive/symbol.js";
import { readContent } from "../util/content.js";

const DESCRIPTOR = { resident: 0xc0, width: 0xe8, height: 0xec, size: 0xf4, end: 0xf8 };
const DDS = { magic: "DDS ", height: 12, width: 16, end: 20 };

/** The start of an asset, and its whole size. */
interface Head {
  readonly bytes: Buffer;
  readonly size: number;
}

/** Says which edits will break something in the game, or do nothing there. */
export async function gameWarnings(archive: Archive, edits: readonly Edit[], spelling: Spelling): Promise<string[]> {
  const edited = new Map(edits.map((edit) => [`${edit.set}/${keyText(edit)}`, edit]));
  const editOf = (set: AssetSet, key: AssetKey) => edited.get(`${set.name}/${keyText(key)}`);

  const headOf = async (set: AssetSet, key: AssetKey): Promise<Head | undefined> => {
    const edit = editOf(set, key);
    if (edit)
      return edit.content && { bytes: await readContent(edit.content, 0, DESCRIPTOR.end), size: edit.content.size };
    const row = set.index.find(key);
    if (row === undefined) return undefined;
    // Damage is for `verify` to report; here it only means that nothing can be said.
    const bytes = await archive.reader.read(set, row, 0, DESCRIPTOR.end).catch(() => Buffer.alloc(0));
    return { bytes, size: set.manifest.size(row) };
  };

  const warnings: string[] = [];
  const knownTypes = new Set(archive.sets.flatMap(({ index }) => [...index.types.keys()]));
  for (const edit of edits) {
    const set = archive.setNamed(edit.set) as AssetSet;
    const warn = (text: string) => warnings.push(`${spelling.path(edit.set, edit)} ${text}`);
    if (edit.kind === "removed") {
      warn("is removed; a level that lists it will not load");
      continue;
    }
    if (!knownTypes.has(edit.type)) warn("is of a type that the game's data does not have");
    knownTypes.add(edit.type);
    for (const language of archive.overriding(set, edit).filter((other) => !editOf(other, edit))) {
      warn(`is overridden by the language set ${spelling.set(language.name)}, so the game will not show this edit`);
    }
    const texture = { type: DDS_TYPE, file: edit.file };
    const isLoneDescriptor = edit.type === DDS_DESCRIPTOR_TYPE && !editOf(set, texture);
    const image = edit.type === DDS_TYPE || isLoneDescriptor ? await headOf(set, texture) : undefined;
    if (!image) continue;
    const key = { type: DDS_DESCRIPTOR_TYPE, file: edit.file };
    const base = archive.sets.find(({ symbol }) => symbol === baseOf(set.name));
    const descriptor = (await headOf(set, key)) ?? (base && (await headOf(base, key)));
    for (const fault of textureFaults(image, descriptor?.bytes)) {
      warnings.push(`${spelling.path(edit.set, texture)} ${fault}`);
    }
  }
  return warnings;
}

function* textureFaults({ bytes, size }: Head, descriptor: Buffer | undefined): Generator<string> {
  if (!descriptor) {
    yield "has no CGTextureResourceWin10 descriptor of the same name, which the game needs to load it";
    return;
  }
  if (descriptor.length < DESCRIPTOR.end) return;
  const expectedSize = descriptor.readUInt32LE(DESCRIPTOR.size);
  if (size !== expectedSize) yield `has a size of ${size} bytes, but its descriptor says ${expectedSize}`;
  if (bytes.length >= DDS.end && bytes.toString("latin1", 0, DDS.magic.length) === DDS.magic) {
    const actual = `${bytes.readUInt32LE(DDS.width)}x${bytes.readUInt32LE(DDS.height)}`;
    const expected = `${descriptor.readUInt32LE(DESCRIPTOR.width)}x${descriptor.readUInt32LE(DESCRIPTOR.height)}`;
    if (actual !== expected) yield `has the dimensions ${actual}, but its descriptor says ${expected}`;
  } else yield "is not a DDS image";
  if (descriptor.readUInt32LE(DESCRIPTOR.resident) === 0) {
    yield "is a streamed texture; the game probably shows its RawTexturePackfile mips instead";
  }
}
