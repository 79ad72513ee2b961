import { constants } from "node:fs";
import type { AssetSet } from "../archive/asset-set.js";
import { MAX_NAME_BYTES } from "../archive/names/file-names.js";
import { type Spelling, stemOf } from "../archive/names/spelling.js";
import type { Sym } from "../archive/symbol.js";
import { sum } from "../util/task.js";
import { type Attributes, blocksOf, type Entry, type Ino, type Listing, Refusal, ROOT } from "./filesystem.js";
import { Folder, type TypeFolder } from "./folder.js";
import { PackedFiles } from "./packed-files.js";

/** Whom the files appear to belong to. */
export interface Ownership {
  readonly uid: number;
  readonly gid: number;
  readonly umask: number;
}

export const PERMISSION_BITS = 0o7777;

/** `<set>/<type>/<file>`, from the manifests alone. Folders are objects; a packed file is only a number. */
export class Tree {
  readonly root: Folder;
  private readonly folders = new Map<Ino, Folder>();
  /** In inode order. */
  private readonly packed: PackedFiles[] = [];
  private readonly packedByFolder = new Map<Folder, PackedFiles>();
  private nextIno = ROOT;

  constructor(
    private readonly sets: readonly AssetSet[],
    readonly spelling: Spelling,
    private readonly ownership: Ownership,
  ) {
    const newest = Math.max(0, ...sets.map(({ mtimeMs }) => mtimeMs));
    this.root = this.attach(new Folder("", undefined, this.newAttributes(constants.S_IFDIR, newest)));
    for (const set of sets) {
      const attributes = this.newAttributes(constants.S_IFDIR, set.mtimeMs);
      const parent = this.attach(new Folder(spelling.set(set.name), this.root, attributes, set));
      for (const type of set.index.types.keys()) {
        const folder = this.addType(
          parent,
          spelling.type(type),
          type,
          this.newAttributes(constants.S_IFDIR, set.mtimeMs),
        );
        const files = new PackedFiles(set, type, this.nextIno);
        this.nextIno += files.count;
        this.packed.push(files);
        this.packedByFolder.set(folder, files);
      }
    }
  }

  findFolder(ino: Ino): Folder | undefined {
    return this.folders.get(ino);
  }

  folder(ino: Ino): Folder {
    const folder = this.folders.get(ino);
    if (!folder) throw new Refusal(this.findPacked(ino) ? "ENOTDIR" : "ENOENT");
    return folder;
  }

  packedIn(folder: Folder): PackedFiles | undefined {
    return this.packedByFolder.get(folder);
  }

  findPacked(ino: Ino): PackedFiles | undefined {
    let [low, high] = [0, this.packed.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >>> 1;
      if ((this.packed[middle] as PackedFiles).firstIno <= ino) low = middle;
      else high = middle - 1;
    }
    return this.packed[low]?.has(ino) ? this.packed[low] : undefined;
  }

  packedFile(ino: Ino): PackedFiles {
    const files = this.findPacked(ino);
    if (!files) throw new Refusal(this.folders.has(ino) ? "EISDIR" : "ESTALE");
    return files;
  }

  /** The subfolder or packed file that is shown under exactly this name. */
  lookup(folder: Folder, name: string): Ino | undefined {
    if (Buffer.byteLength(name) > MAX_NAME_BYTES) throw new Refusal("ENAMETOOLONG");
    if (!folder.isType()) return folder.subfolders.get(name)?.attributes.ino;
    const file = this.spelling.symbolOf(stemOf(folder.type, name));
    return this.spelling.file(folder.type, file) === name ? this.packedIn(folder)?.find(file) : undefined;
  }

  attributes(ino: Ino): Attributes {
    return this.folders.get(ino)?.attributes ?? this.packedAttributes(this.packedFile(ino), ino);
  }

  packedEntry(files: PackedFiles, ino: Ino): Entry {
    return { name: this.spelling.file(files.type, files.fileOf(ino)), attributes: this.packedAttributes(files, ino) };
  }

  /** Puts "." and ".." before a folder's entries. */
  listing(folder: Folder, count: number, entryAt: Listing["at"]): Listing {
    const dots = [
      { name: ".", attributes: folder.attributes },
      { name: "..", attributes: (folder.parent ?? folder).attributes },
    ];
    return { length: dots.length + count, at: (position) => dots[position] ?? entryAt(position - dots.length) };
  }

  /** Attributes with a fresh inode number. */
  newAttributes(kind: number, time: number, permissions?: number): Attributes {
    return this.describe(this.nextIno++, kind, 0, time, permissions);
  }

  addType(parent: Folder, name: string, type: Sym, attributes: Attributes): TypeFolder {
    return this.attach(new Folder(name, parent, attributes, parent.set, type)) as TypeFolder;
  }

  removeType(folder: Folder): void {
    const parent = folder.parent as Folder;
    parent.subfolders.delete(folder.name);
    parent.attributes.nlink--;
    this.folders.delete(folder.attributes.ino);
  }

  /** What the manifests hold. */
  totals(): { blocks: number; files: number } {
    return {
      blocks: sum(this.sets, ({ index, manifest }) => sum(index.rows, (row) => blocksOf(manifest.size(row)))),
      files: this.folders.size + sum(this.packed, ({ count }) => count),
    };
  }

  private packedAttributes(files: PackedFiles, ino: Ino): Attributes {
    const row = files.rowOf(ino);
    return this.describe(ino, constants.S_IFREG, files.set.manifest.size(row), files.set.mtimeOf(row));
  }

  private describe(ino: Ino, kind: number, size: number, time: number, permissions?: number): Attributes {
    const { uid, gid, umask } = this.ownership;
    const isFolder = kind === constants.S_IFDIR;
    const mode = kind | ((permissions ?? (isFolder ? 0o777 : 0o666) & ~umask) & PERMISSION_BITS);
    return { ino, mode, size, nlink: isFolder ? 2 : 1, uid, gid, atimeMs: time, mtimeMs: time, ctimeMs: time };
  }

  private attach(folder: Folder): Folder {
    this.folders.set(folder.attributes.ino, folder);
    if (folder.parent) {
      folder.parent.subfolders.set(folder.name, folder);
      folder.parent.attributes.nlink++;
    }
    return folder;
  }
}
