import type { Archive } from "../archive/archive.js";
import type { Edit } from "../archive/asset.js";
import type { AssetSet } from "../archive/asset-set.js";
import { baseOf } from "../archive/data-folder.js";
import { DDS_DESCRIPTOR_TYPE, DDS_TYPE } from "../archive/names/built-in.js";
import type { Spelling } from "../archive/names/spelling.js";
import { type AssetKey, keyText } from "../archive/symbol.js";
import { ddsSides } from "../media/texture/dds.js";
import { readDescriptor, SHORTEST_HEADER } from "../media/texture/descriptor.js";
import { haveSameSides, sidesText } from "../media/texture/shape.js";
import { readContent } from "../util/content.js";
import { plural } from "../util/text.js";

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
      return edit.content && { bytes: await readContent(edit.content, 0, SHORTEST_HEADER), size: edit.content.size };
    const row = set.index.find(key);
    if (row === undefined) return undefined;
    // Damage is for `verify` to report; here it only means that nothing can be said.
    const bytes = await archive.reader.read(set, row, 0, SHORTEST_HEADER).catch(() => Buffer.alloc(0));
    return { bytes, size: set.manifest.size(row) };
  };

  // A set, because one converted file can become several assets.
  const warnings = new Set<string>();
  const knownTypes = new Set(archive.sets.flatMap(({ index }) => [...index.types.keys()]));
  for (const edit of edits) {
    const set = archive.setNamed(edit.set) as AssetSet;
    const warn = (text: string) => warnings.add(`${edit.origin?.path ?? spelling.path(edit.set, edit)} ${text}`);
    if (edit.kind === "removed") {
      warn("is removed; a level that lists it will not load");
      continue;
    }
    for (const language of archive.overriding(set, edit).filter((other) => !editOf(other, edit))) {
      warn(`is overridden by the language set ${spelling.set(language.name)}, so the game will not show this edit`);
    }
    // What was converted from a file is right by construction.
    if (edit.origin) continue;
    if (!knownTypes.has(edit.type)) warn("is of a type that the game's data does not have");
    knownTypes.add(edit.type);
    const row = edit.content?.size === 0 ? set.index.find(edit) : undefined;
    if (row !== undefined && set.manifest.size(row) > 0) {
      warn(`becomes empty, and had ${plural(set.manifest.size(row), "byte")}; check that it was saved whole`);
    }
    const texture = { type: DDS_TYPE, file: edit.file };
    const isLoneDescriptor = edit.type === DDS_DESCRIPTOR_TYPE && !editOf(set, texture);
    const image = edit.type === DDS_TYPE || isLoneDescriptor ? await headOf(set, texture) : undefined;
    if (!image) continue;
    const key = { type: DDS_DESCRIPTOR_TYPE, file: edit.file };
    const base = archive.sets.find(({ symbol }) => symbol === baseOf(set.name));
    const descriptor = (await headOf(set, key)) ?? (base && (await headOf(base, key)));
    for (const fault of textureFaults(image, descriptor?.bytes)) {
      warnings.add(`${spelling.path(edit.set, texture)} ${fault}`);
    }
  }
  return [...warnings];
}

function* textureFaults({ bytes, size }: Head, descriptor: Buffer | undefined): Generator<string> {
  if (!descriptor) {
    yield "has no CGTextureResourceWin10 descriptor of the same name, which the game needs to load it";
    return;
  }
  if (descriptor.length < SHORTEST_HEADER) return;
  const { resident, payloadSize, payloadWidth, payloadHeight } = readDescriptor(descriptor);
  if (size !== payloadSize) yield `has a size of ${size} bytes, but its descriptor says ${payloadSize}`;
  const [sides, expected] = [ddsSides(bytes), { width: payloadWidth, height: payloadHeight }];
  if (!sides) yield "is not a DDS image";
  else if (!haveSameSides(sides, expected)) {
    yield `has the dimensions ${sidesText(sides)}, but its descriptor says ${sidesText(expected)}`;
  }
  if (!resident) yield "is a streamed texture; the game probably shows its RawTexturePackfile mips instead";
}
