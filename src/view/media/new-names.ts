// What a name that the media view does not show yet would be.

import type { Archive } from "../../archive/archive.js";
import { whyLeftover } from "../../archive/names/leftovers.js";
import { hashName, readings, type Sym, toHex } from "../../archive/symbol.js";
import type { MediaKind } from "../../media/kind.js";
import type { FileId, NewName } from "../view.js";
import { mediaIdOf, partNamed, splitName } from "./ids.js";
import { itemAt } from "./items.js";
import type { Shelf } from "./shelf.js";

/** Mods may bring these. In a mount, one is far likelier a copy that was exported to show someone. */
const ONLY_IN_MODS = /\.jpe?g$/i;

/** Every symbol that an item's name could mean, the likeliest first. */
export function symbolsNamed({ spelling }: Archive, stem: string): Sym[] {
  return [...new Set([spelling.symbolOf(stem), ...readings(stem)])];
}

/** A file in a kind's folder. */
export function newItemFile(archive: Archive, shelf: Shelf, name: string, isAdded: (id: FileId) => boolean): NewName {
  const { set, kind } = shelf;
  const split = ONLY_IN_MODS.test(name) ? undefined : splitName(kind, name);
  if (!split) return { scratch: takesOnly(kind) };
  const { stem, extension } = split;
  const idOf = (file: Sym, ending = extension) => mediaIdOf(set.name, kind, file, { extension: ending });
  const isPacked = (file: Sym) => itemAt(archive, set, kind, file).row !== undefined;

  const packed = symbolsNamed(archive, stem).find(isPacked);
  if (packed !== undefined && (kind.canAdd || !shelf.peek(packed)?.isFolder)) return { id: idOf(packed) };
  if (!kind.canAdd) return { scratch: `nothing can be added to ${kind.folder}` };

  const { spelling } = archive;
  const file = spelling.symbolOf(stem);
  const exists = (other: Sym) => isPacked(other) || kind.accepts.some((ending) => isAdded(idOf(other, ending)));
  const reason = whyLeftover(name, {
    isListed: () => spelling.names.isListed(stem),
    neighbour: (shorter) =>
      symbolsNamed(archive, shorter).some((other) => other !== file && exists(other)) ? shorter : undefined,
  });
  if (reason) return { scratch: `${reason}; to add it as an asset, rename it to ${toHex(file)}${extension}` };
  return { id: idOf(file), hashed: hashName(stem) === file ? stem : undefined };
}

/** A file in an item's folder: another form of a layer or a sound that is there. */
export function newPartFile(shelf: Shelf, file: Sym, name: string): NewName {
  const part = ONLY_IN_MODS.test(name) ? undefined : partNamed(shelf.kind, name);
  // Of an item that has not been described, converting will tell.
  const isKnownStep = shelf.peek(file)?.files.some((each) => each.part.step === part?.step) ?? true;
  if (part && isKnownStep) return { id: mediaIdOf(shelf.set.name, shelf.kind, file, part) };
  return { scratch: "files in this folder can be replaced, but none can be added" };
}

function takesOnly({ folder, accepts }: MediaKind): string {
  return `${folder} takes only ${accepts.filter((extension) => !ONLY_IN_MODS.test(extension)).join(" and ")} files`;
}
