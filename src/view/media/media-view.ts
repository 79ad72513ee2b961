import type { Archive } from "../../archive/archive.js";
import type { AssetId, EditKind } from "../../archive/asset.js";
import type { AssetSet } from "../../archive/asset-set.js";
import { isScratch } from "../../archive/names/file-names.js";
import type { Sym } from "../../archive/symbol.js";
import type { MediaKind, MediaOptions, Part } from "../../media/kind.js";
import { KINDS, kindNamed } from "../../media/kinds.js";
import { EvrfsError, explain } from "../../util/errors.js";
import { andThen, type Soon } from "../../util/soon.js";
import type { TaskOptions } from "../../util/task.js";
import { listSets, resolveSet, setEntry } from "../sets.js";
import {
  type Conversion,
  childId,
  type FileId,
  listingOf,
  type NewName,
  pathIn,
  ROOT_ID,
  type SavedFile,
  type View,
  type ViewEntry,
  type ViewListing,
} from "../view.js";
import { type ChangedItem, convertItems, type Failure, overlap } from "./convert.js";
import type { ShownItem } from "./entries.js";
import { type MediaId, mediaIdOf, parseId, partNamed, splitName } from "./ids.js";
import { countItems, itemAt, type MediaItem } from "./items.js";
import { newItemFile, newPartFile, symbolsNamed } from "./new-names.js";
import { Notes } from "./notes.js";
import { Shelf } from "./shelf.js";

const NOWHERE: MediaId = { set: ROOT_ID };

/** `<set>/<kind>/<name>.<extension>`: textures, JSON, text and sounds as files that ordinary programs open. */
export class MediaView implements View {
  readonly isExact = false;
  /** With the codebook library that was found, if any. */
  readonly options: MediaOptions;
  private readonly notes: Notes;
  private readonly shelves = new Map<FileId, Shelf>();

  constructor(
    readonly archive: Archive,
    { textures, codebooks }: MediaOptions = {},
  ) {
    this.notes = Notes.of(archive);
    this.options = { textures, codebooks: this.notes.codebooks(codebooks) };
  }

  /** Every item of a kind in a set, with its facts and files; those that cannot be explained too. */
  items(set: AssetSet, kind: MediaKind): Soon<ShownItem[]> {
    return this.shelf(set, kind).all();
  }

  /** The packed item that a file or a folder belongs to. */
  itemOf(id: FileId): Soon<ShownItem | undefined> {
    const { set: name, kind, file } = parseId(id) ?? NOWHERE;
    const set = this.archive.setNamed(name);
    return set && kind && file !== undefined ? this.shelf(set, kind).get(file) : undefined;
  }

  /** The items met so far whose bytes could not be read. */
  unreadable(): { path: string; reason: string }[] {
    return [...this.shelves.values()]
      .flatMap((shelf) => shelf.described())
      .filter(({ description }) => description.isUnreadable)
      .map((shown) => ({ path: pathIn(this, shown.idOf()), reason: shown.description.cause ?? "" }));
  }

  list(folder: FileId): Soon<ViewListing> {
    if (folder === ROOT_ID) return listSets(this.archive);
    const { set: name, kind, file, part } = parseId(folder) ?? NOWHERE;
    const set = this.archive.setNamed(name);
    if (!set || part) return listingOf([]);
    if (!kind) return listingOf(KINDS.flatMap((each) => kindEntry(set, each) ?? []));
    const shelf = this.shelf(set, kind);
    if (file === undefined) return andThen(shelf.all(), (items) => shelf.listing(items));
    return andThen(shelf.get(file), (shown) => listingOf(shown?.isFolder ? shown.files : []));
  }

  find(id: FileId): Soon<ViewEntry | undefined> {
    const { set: name, kind, file, part } = parseId(id) ?? NOWHERE;
    const set = this.archive.setNamed(name);
    if (!set || !kind) return set && setEntry(this.archive, set);
    if (file === undefined) return kindEntry(set, kind);
    return andThen(this.shelf(set, kind).get(file), (shown) => {
      if (part) return shown?.fileFor(part);
      return shown?.isFolder ? shown.entry : undefined;
    });
  }

  resolve(folder: FileId, name: string): FileId[] {
    if (folder === ROOT_ID) return resolveSet(this.archive, name);
    const { set, kind, file } = parseId(folder) ?? NOWHERE;
    if (!kind) return set !== ROOT_ID && kindNamed(name) ? [childId(folder, name.toLowerCase())] : [];
    if (file !== undefined) {
      const part = partNamed(kind, name);
      return part ? [mediaIdOf(set, kind, file, part)] : [];
    }
    const ids = (stem: string, part?: Part) =>
      symbolsNamed(this.archive, stem).map((symbol) => mediaIdOf(set, kind, symbol, part));
    const split = splitName(kind, name);
    return [...(split ? ids(split.stem, { extension: split.extension }) : []), ...ids(name)];
  }

  interpret(
    folder: FileId,
    name: string,
    what: "file" | "folder",
    isAdded: (id: FileId) => boolean,
  ): NewName | undefined {
    if (isScratch(name)) return { scratch: true };
    const { set: setName, kind, file } = parseId(folder) ?? NOWHERE;
    const set = this.archive.setNamed(setName);
    if (!set) return undefined;
    if (!kind && what === "folder" && kindNamed(name)?.canAdd) return { id: childId(folder, name.toLowerCase()) };
    if (!kind || what === "folder") return { scratch: true };
    const shelf = this.shelf(set, kind);
    return file === undefined ? newItemFile(this.archive, shelf, name, isAdded) : newPartFile(shelf, file, name);
  }

  nameOf(id: FileId, spelling = this.archive.spelling): string {
    const { set, kind, file, part } = parseId(id) ?? NOWHERE;
    if (!kind || file === undefined) return kind?.folder ?? spelling.set(set);
    return this.nameFor(kind, file, part, spelling);
  }

  /** The name of an item's file, or without a part of its folder. */
  nameFor(kind: MediaKind, file: Sym, part?: Part, spelling = this.archive.spelling): string {
    const extension = part?.extension ?? "";
    const name = spelling.names.get(file) ?? this.notes.ownName(kind, file);
    return (part?.step ?? spelling.spell(file, name, extension)) + extension;
  }

  owns(id: FileId): boolean {
    return parseId(id) !== undefined;
  }

  async assetsOf(id: FileId): Promise<AssetId[]> {
    const { set: name, kind, file } = parseId(id) ?? NOWHERE;
    const set = this.archive.setNamed(name);
    if (!set || !kind || file === undefined) return [];
    const item = itemAt(this.archive, set, kind, file);
    const keys = await kind.keysOf(item).catch(() => [item.key]);
    return keys.map((key) => ({ set: name, type: key.type, file: key.file }));
  }

  /** A deleted file counts as "removed", so that `convert` gets to say that it removes nothing. */
  async compare({ id, content }: SavedFile): Promise<EditKind | undefined> {
    // Also for a saved file, whose item may tell its own name.
    const entry = await this.find(id);
    if (!content) return entry?.content && "removed";
    const { item, part } = this.target(id);
    if (await item.kind.isUnchanged(item, { ...part, content }, this.options)) return undefined;
    return item.row === undefined ? "added" : "changed";
  }

  async convert(files: readonly (SavedFile & { kind: EditKind })[], options: TaskOptions): Promise<Conversion> {
    const changed = new Map<FileId, ChangedItem>();
    const failures: Failure[] = [];
    const deleted: { path: string; part: Part; group: ChangedItem }[] = [];
    for (const { id, content, kind } of files) {
      await this.itemOf(id);
      const path = pathIn(this, id);
      try {
        const { item, part } = this.target(id);
        const key = mediaIdOf(item.set.name, item.kind, item.file);
        const group = changed.get(key) ?? { item, parts: [] };
        changed.set(key, group);
        if (content) group.parts.push({ ...part, content, path, kind });
        else deleted.push({ path, part, group });
      } catch (error) {
        if (content) failures.push({ path, cause: explain(error) });
      }
    }
    const saved = [...changed.values()].filter(({ parts }) => parts.length > 0);
    const { edits, warnings } = await convertItems(this, saved, failures, options);
    const kept = deleted
      .filter(({ part, group }) => !group.parts.some((other) => overlap(part, other)))
      .map(({ path }) => `${path} was deleted, which removes nothing from the game; the raw view can remove assets`);
    return { edits, warnings: [...warnings, ...kept] };
  }

  /** What a saved file is for. */
  private target(id: FileId): { item: MediaItem; part: Part } {
    const { set: name, kind, file, part } = parseId(id) ?? NOWHERE;
    const set = this.archive.setNamed(name);
    if (!set) throw new EvrfsError("ENOENT", "its set is not in the data, or cannot be read");
    if (!kind || file === undefined || !part) throw new EvrfsError("EINVAL", "it is no file of the media view");
    const item = itemAt(this.archive, set, kind, file);
    if (item.row !== undefined || (kind.canAdd && part.step === undefined)) return { item, part };
    throw new EvrfsError("ENOENT", `the set has nothing of that name in ${kind.folder}, and this cannot add it`);
  }

  private shelf(set: AssetSet, kind: MediaKind): Shelf {
    const id = childId(set.name, kind.folder);
    const shelf = this.shelves.get(id) ?? new Shelf(this, set, kind, (shown) => this.notes.take(shown));
    this.shelves.set(id, shelf);
    return shelf;
  }
}

function kindEntry(set: AssetSet, kind: MediaKind): ViewEntry | undefined {
  if (countItems(set, kind) === 0) return undefined;
  return { id: childId(set.name, kind.folder), name: kind.folder, mtimeMs: set.mtimeMs };
}
