import { constants } from "node:fs";
import type { Reader } from "../archive/reader.js";
import type { Soon } from "../util/soon.js";
import {
  type AttributeChanges,
  type Attributes,
  type Filesystem,
  type Handle,
  type Ino,
  type Listing,
  Refusal,
  type Usage,
} from "./filesystem.js";
import { ReadAhead } from "./read-ahead.js";
import type { Tree } from "./tree.js";
import { extendedAttribute } from "./xattrs.js";

/** Serves the packed data as it is. It keeps no state for open files or for the kernel's references. */
export class ReadOnlyFilesystem implements Filesystem {
  readonly writable = false;
  readonly generation = 0;
  private readonly ahead: ReadAhead;
  private usage: Usage | undefined;

  constructor(
    private readonly tree: Tree,
    private readonly reader: Reader,
  ) {
    this.ahead = new ReadAhead(reader);
  }

  lookup(parent: Ino, name: string): Attributes | undefined {
    const ino = this.tree.lookup(this.tree.folder(parent), name);
    return ino === undefined ? undefined : this.getattr(ino);
  }

  getattr(ino: Ino): Attributes {
    return this.tree.attributes(ino);
  }

  getxattr(ino: Ino, name: string): string {
    const files = this.tree.findPacked(ino);
    if (!files) return extendedAttribute(name);
    const row = files.rowOf(ino);
    return extendedAttribute(name, files.set.manifest.key(row), { set: files.set, row });
  }

  opendir(ino: Ino): Listing {
    const { tree } = this;
    const folder = tree.folder(ino);
    const files = tree.packedIn(folder);
    if (files)
      return tree.listing(folder, files.count, (position) => tree.packedEntry(files, files.firstIno + position));
    const names = [...folder.subfolders.keys()];
    return tree.listing(folder, names.length, (position) => folder.subfolders.get(names[position] as string));
  }

  statfs(): Usage {
    if (!this.usage) {
      const { blocks, files } = this.tree.totals();
      this.usage = { bytesUsed: blocks * 512, bytesFree: 0, files, filesFree: 0 };
    }
    return this.usage;
  }

  open(ino: Ino, flags: number): Handle {
    this.tree.packedFile(ino);
    return flags & (constants.O_WRONLY | constants.O_RDWR | constants.O_TRUNC) ? refuse() : 0;
  }

  read(ino: Ino, offset: number, length: number): Soon<Buffer> {
    const files = this.tree.packedFile(ino);
    // First, because it may recycle what `borrow` lends.
    this.ahead.note(files, ino, offset, length);
    return this.reader.borrow(files.set, files.rowOf(ino), offset, length);
  }

  flush(): void {}
  async fsync(): Promise<void> {}
  release(): void {}
  retain(): void {}
  forget(): void {}

  async setattr(_ino: Ino, _changes: AttributeChanges): Promise<Attributes> {
    return refuse();
  }

  async rename(): Promise<void> {
    refuse();
  }

  readonly write = refuse;
  readonly create = refuse;
  readonly unlink = refuse;
  readonly mkdir = refuse;
  readonly rmdir = refuse;
}

function refuse(): never {
  throw new Refusal("EROFS");
}
