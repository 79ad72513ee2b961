import { constants } from "node:fs";
import { builtInTypeName } from "../archive/names/built-in.js";
import { isPlainName, isScratch } from "../archive/names/file-names.js";
import { stemOf } from "../archive/names/spelling.js";
import { hashName, type Sym } from "../archive/symbol.js";
import type { Overlay } from "../store/overlay.js";
import { fileNameOf, isAsset, type Place, slotOf } from "../store/place.js";
import { sum } from "../util/task.js";
import { UNPRINTABLE } from "../util/text.js";
import { type Attributes, blocksOf, type Ino, type Listing, Refusal } from "./filesystem.js";
import type { Folder, TypeFolder } from "./folder.js";
import { type Address, LiveFile } from "./live-file.js";
import type { Tree } from "./tree.js";

/** What is in a folder's slots where that is not the packed asset: another file, or nothing. */
type Overrides = Map<Sym | string, LiveFile | undefined>;

/** The tree with the overlay laid over it: which name leads to which file. */
export class EditedTree {
  readonly files = new Map<Ino, LiveFile>();
  private readonly overrides = new Map<Folder, Overrides>();

  constructor(
    private readonly tree: Tree,
    private readonly overlay: Overlay,
  ) {
    this.showPendingEdits();
  }

  attributes(ino: Ino): Attributes {
    return this.files.get(ino)?.attributes ?? this.tree.attributes(ino);
  }

  lookup(folder: Folder, name: string): Ino | undefined {
    const packed = this.tree.lookup(folder, name);
    const overrides = this.overrides.get(folder);
    if (!overrides || !folder.isType()) return packed;
    const slot = slotOf(this.placeOf(folder, name));
    if (!overrides.has(slot)) return packed;
    const file = overrides.get(slot);
    return file?.address?.name === name ? file.attributes.ino : undefined;
  }

  /** What holds a place, under whatever name. */
  occupant(folder: TypeFolder, place: Place): Ino | undefined {
    const overrides = this.overrides.get(folder);
    if (overrides?.has(slotOf(place))) return overrides.get(slotOf(place))?.attributes.ino;
    return isAsset(place) ? this.tree.packedIn(folder)?.find(place.file) : undefined;
  }

  /** Places are fixed when the listing starts and looked at when they are read, so none shows twice or stale. */
  list(folder: TypeFolder): Listing {
    const packed = this.tree.packedIn(folder);
    const count = packed?.count ?? 0;
    const overrides = this.overridesOf(folder);
    const added = [...overrides.keys()].filter((slot) => typeof slot === "string" || packed?.find(slot) === undefined);
    return this.tree.listing(folder, count + added.length, (position) => {
      const ino = (packed?.firstIno ?? 0) + position;
      const slot = packed?.has(ino) ? packed.fileOf(ino) : (added[position - count] as Sym | string);
      if (!overrides.has(slot) && !packed?.has(ino)) return undefined;
      const file = overrides.has(slot) ? overrides.get(slot) : this.files.get(ino);
      if (file?.address) return { name: file.address.name, attributes: file.attributes };
      return packed && !overrides.has(slot) ? this.tree.packedEntry(packed, ino) : undefined;
    });
  }

  isEmpty(folder: TypeFolder): boolean {
    const listing = this.list(folder);
    for (let position = 2; position < listing.length; position++) if (listing.at(position)) return false;
    return true;
  }

  /** The file behind an inode, made on first need. */
  live(ino: Ino): LiveFile {
    let file = this.files.get(ino);
    if (!file) {
      const files = this.tree.packedFile(ino);
      const { set, type } = files;
      const { name, attributes } = this.tree.packedEntry(files, ino);
      const address = { set, name, place: { set: set.name, type, file: files.fileOf(ino) } };
      file = new LiveFile(this.overlay, attributes, address, { set, row: files.rowOf(ino) });
      this.files.set(ino, file);
    }
    return file;
  }

  /** Where a new name would put a file. */
  addressFor(folder: Folder, name: string): Address & { folder: TypeFolder } {
    if (!folder.isType()) throw new Refusal("EPERM");
    refuseBadName(name);
    return { folder, set: folder.set, name, place: this.placeOf(folder, name) };
  }

  /** Keeps the name of something new, so that later mounts can show it. */
  noteName({ place, name }: Address): void {
    if (isAsset(place)) this.noteIfHashed(stemOf(place.type, name), place.file);
  }

  put(folder: TypeFolder, file: LiveFile): void {
    this.files.set(file.attributes.ino, file);
    this.overridesOf(folder).set(slotOf((file.address as Address).place), file);
  }

  vacate(folder: TypeFolder, place: Place): void {
    const hidesPacked = isAsset(place) && this.tree.packedIn(folder)?.find(place.file) !== undefined;
    if (hidesPacked) this.overridesOf(folder).set(place.file, undefined);
    else this.overridesOf(folder).delete(slotOf(place));
  }

  /** The symbol for a new type folder. `replaced` is a folder that may have it already. */
  typeFor(parent: Folder, name: string, ...replaced: (Folder | undefined)[]): Sym {
    // Nothing in a trash folder could be told from an asset.
    if (parent.parent !== this.tree.root || isScratch(name) || /^\$recycle\.bin$/i.test(name))
      throw new Refusal("EPERM");
    refuseBadName(name);
    const type = this.tree.spelling.symbolOf(name);
    const holder = typeFolder(parent, type);
    if (holder && !replaced.includes(holder)) throw new Refusal("EEXIST");
    if (builtInTypeName(type) === undefined) this.noteIfHashed(name, type);
    return type;
  }

  removeType(folder: TypeFolder): void {
    this.tree.removeType(folder);
    this.overrides.delete(folder);
  }

  /** What the tree holds now. */
  totals(): { blocks: number; files: number } {
    const totals = { blocks: 0, files: 1 };
    for (const set of this.tree.root.subfolders.values()) {
      totals.files += 1 + set.subfolders.size;
      for (const folder of set.subfolders.values()) {
        const packed = this.tree.packedIn(folder);
        const { manifest, index } = (folder as TypeFolder).set;
        const count = (size: number, sign: number) => {
          totals.blocks += sign * blocksOf(size);
          totals.files += sign;
        };
        if (packed) {
          totals.blocks += sum(index.rowsOf(packed.type), (row) => blocksOf(manifest.size(row)));
          totals.files += packed.count;
        }
        for (const [slot, file] of this.overrides.get(folder) ?? []) {
          const hidden = typeof slot === "string" ? undefined : packed?.find(slot);
          if (hidden !== undefined) count(this.tree.attributes(hidden).size, -1);
          if (file) count(file.attributes.size, 1);
        }
      }
    }
    return totals;
  }

  private placeOf({ set, type }: TypeFolder, name: string): Place {
    if (isScratch(name)) return { set: set.name, type, scratch: name };
    return { set: set.name, type, file: this.tree.spelling.symbolOf(stemOf(type, name)) };
  }

  private overridesOf(folder: Folder): Overrides {
    let overrides = this.overrides.get(folder);
    if (!overrides) {
      overrides = new Map();
      this.overrides.set(folder, overrides);
    }
    return overrides;
  }

  private noteIfHashed(name: string, symbol: Sym): void {
    if (hashName(name) === symbol) this.overlay.noteName(name);
  }

  private showPendingEdits(): void {
    const { tree, overlay } = this;
    const sets = new Map([...tree.root.subfolders.values()].map((folder) => [folder.set?.name, folder]));
    const edited = new Set<TypeFolder>();
    for (const { place, content, removed, open } of overlay.scan()) {
      const parent = sets.get(place.set);
      if (!parent || !(content || removed)) continue;
      const folder =
        typeFolder(parent, place.type) ??
        tree.addType(
          parent,
          tree.spelling.type(place.type),
          place.type,
          tree.newAttributes(constants.S_IFDIR, Date.now()),
        );
      edited.add(folder);
      if (!content) {
        this.vacate(folder, place);
        continue;
      }
      const attributes = { ...tree.newAttributes(constants.S_IFREG, content.mtimeMs), size: content.size };
      const file = new LiveFile(overlay, attributes, {
        set: folder.set,
        place,
        name: fileNameOf(place, tree.spelling),
      });
      file.marked = open === true;
      this.put(folder, file);
    }
    // The format has no empty types, so an emptied folder is gone just as it will be after the repack.
    for (const folder of edited) if (this.isEmpty(folder)) this.removeType(folder);
  }
}

function typeFolder(parent: Folder, type: Sym): TypeFolder | undefined {
  return [...parent.subfolders.values()].find((folder): folder is TypeFolder => folder.type === type);
}

/** U+FFFD stands for bytes that were not UTF-8, and the name could not be given back as it came. */
function refuseBadName(name: string): void {
  if (!isPlainName(name) || UNPRINTABLE.test(name) || name.includes("\uFFFD")) throw new Refusal("EINVAL");
}
