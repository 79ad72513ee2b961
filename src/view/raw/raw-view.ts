import type { Archive } from "../../archive/archive.js";
import type { AssetId, EditKind } from "../../archive/asset.js";
import type { AssetSet } from "../../archive/asset-set.js";
import { builtInTypeName } from "../../archive/names/built-in.js";
import { isScratch } from "../../archive/names/file-names.js";
import { isPicture, whyLeftover } from "../../archive/names/leftovers.js";
import { fileReadings, stemOf } from "../../archive/names/spelling.js";
import { fromHex, hashName, keyText, readings, type Sym, toHex } from "../../archive/symbol.js";
import { type Content, haveSameBytes } from "../../util/content.js";
import { resolveSet, setEntry } from "../sets.js";
import {
  type Conversion,
  childId,
  type FileId,
  listingOf,
  type NewName,
  parentId,
  type SavedFile,
  stepsOfId,
  type View,
  type ViewEntry,
  type ViewListing,
} from "../view.js";
import { ReadAhead } from "./read-ahead.js";
import { TypeListing } from "./type-listing.js";

/** `<set>/<type>/<file>`: each asset as it is stored. It answers from the manifests alone, and at once. */
export class RawView implements View {
  readonly isExact = true;
  private readonly ahead: ReadAhead;
  private readonly listings = new Map<FileId, TypeListing>();

  constructor(readonly archive: Archive) {
    this.ahead = new ReadAhead(archive.reader);
  }

  list(folder: FileId): ViewListing {
    const known = this.listings.get(folder);
    if (known) return known;
    const { set: name, type } = partsOf(folder);
    if (name === undefined) return listingOf(this.archive.sets.map((set) => this.setEntry(set)));
    const set = this.archive.setNamed(name);
    if (!set) return listingOf([]);
    if (type === undefined) return listingOf([...set.index.types.keys()].map((each) => this.typeEntry(set, each)));
    const listing = new TypeListing(this.archive, this.ahead, set, type);
    if (listing.length > 0) this.listings.set(folder, listing);
    return listing;
  }

  find(id: FileId): ViewEntry | undefined {
    const { set: name = "", type, file } = partsOf(id);
    const set = this.archive.setNamed(name);
    if (!set || type === undefined) return set && this.setEntry(set);
    if (file === undefined) return set.index.types.has(type) ? this.typeEntry(set, type) : undefined;
    const listing = this.list(parentId(id));
    const position = listing.positionOf(id);
    return position === undefined ? undefined : listing.at(position);
  }

  resolve(folder: FileId, name: string): FileId[] {
    const { set, type } = partsOf(folder);
    if (set === undefined) return resolveSet(this.archive, name);
    const usual = this.archive.spelling.symbolOf(type === undefined ? name : stemOf(type, name));
    const symbols = new Set([usual, ...(type === undefined ? readings(name) : fileReadings(type, name))]);
    return [...symbols].map((symbol) => childId(folder, toHex(symbol)));
  }

  interpret(
    folder: FileId,
    name: string,
    kind: "file" | "folder",
    isAdded: (id: FileId) => boolean,
  ): NewName | undefined {
    const { set, type } = partsOf(folder);
    if (isScratch(name) || (type !== undefined && kind === "folder")) return { scratch: true };
    if (set === undefined || (type === undefined && kind === "file")) return undefined;
    const { spelling } = this.archive;
    const stem = type === undefined ? name : stemOf(type, name);
    const symbol = spelling.symbolOf(stem);
    const id = childId(folder, toHex(symbol));
    const hashed = hashName(stem) === symbol && !builtInTypeName(symbol) ? stem : undefined;
    if (type === undefined) return { id, hashed };

    const isListed = () => spelling.names.isListed(stem);
    const neighbour = (shorter: string) => {
      const found = this.resolve(folder, shorter).find((other) => other !== id && (isAdded(other) || this.find(other)));
      return found && this.nameOf(found);
    };
    const reason = whyLeftover(name, { neighbour, isListed }) ?? (isPicture(name) && !isListed() && "a picture");
    const number = spelling.naming === "decimal" ? this.nameOf(id) : toHex(symbol);
    return reason ? { scratch: `${reason}; to add it as an asset, rename it to ${number}` } : { id, hashed };
  }

  nameOf(id: FileId, spelling = this.archive.spelling): string {
    const { set = "", type, file } = partsOf(id);
    if (type === undefined) return spelling.set(set);
    return file === undefined ? spelling.type(type) : spelling.file(type, file);
  }

  owns(id: FileId): boolean {
    return isRawId(id);
  }

  assetsOf(id: FileId): AssetId[] {
    return [assetIdOf(id)];
  }

  compare({ id, content }: SavedFile): Promise<EditKind | undefined> {
    return kindOfEdit(this.archive, assetIdOf(id), content);
  }

  async convert(files: readonly (SavedFile & { kind: EditKind })[]): Promise<Conversion> {
    return { edits: files.map(({ id, kind, content }) => ({ ...assetIdOf(id), kind, content })), warnings: [] };
  }

  private setEntry(set: AssetSet): ViewEntry {
    return { ...setEntry(this.archive, set), folders: set.index.types.size };
  }

  private typeEntry({ name, mtimeMs }: AssetSet, type: Sym): ViewEntry {
    return { id: childId(name, toHex(type)), name: this.archive.spelling.type(type), mtimeMs, folders: 0 };
  }
}

export function isRawId(id: FileId): boolean {
  return /^[^/]*(?:\/[0-9a-f]{16}){0,2}$/.test(id);
}

export function rawIdOf(asset: AssetId): FileId {
  return `${asset.set}/${keyText(asset)}`;
}

/** What giving an asset this content, or none, would do; undefined if nothing. */
export async function kindOfEdit(archive: Archive, asset: AssetId, content?: Content): Promise<EditKind | undefined> {
  const set = archive.setNamed(asset.set);
  // Without the set nothing can be compared, and an edit in doubt is kept.
  if (!set) return content ? "changed" : "removed";
  const row = set.index.find(asset);
  if (!content) return row === undefined ? undefined : "removed";
  if (row === undefined) return "added";
  // Replacing a damaged asset is an edit.
  return (await haveSameBytes(archive.reader.contentOf(set, row), content).catch(() => false)) ? undefined : "changed";
}

function partsOf(id: FileId): Partial<AssetId> {
  const [set, type = "", file = ""] = stepsOfId(id);
  return { set, type: fromHex(type), file: fromHex(file) };
}

function assetIdOf(id: FileId): AssetId {
  return partsOf(id) as AssetId;
}
