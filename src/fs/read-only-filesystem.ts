import { constants } from "node:fs";
import type { Archive } from "../archive/archive.js";
import { andThen, type Soon } from "../util/soon.js";
import { sum } from "../util/task.js";
import type { ViewEntry } from "../view/view.js";
import {
  type Attributes,
  blocksOf,
  type Filesystem,
  type Handle,
  type Ino,
  type Listing,
  Refusal,
  type Usage,
} from "./filesystem.js";
import { FileNode, Node } from "./nodes.js";
import type { Tree } from "./tree.js";
import { extendedAttribute } from "./xattrs.js";

/** Serves the tree as it is. It keeps no state for open files or for the kernel's references. */
export class ReadOnlyFilesystem implements Filesystem {
  readonly writable = false;
  readonly generation = 0;
  private readonly usage = new WeakMap<Archive, Usage>();

  constructor(private readonly tree: Tree) {}

  lookup(parent: Ino, name: string): Soon<Attributes | undefined> {
    return andThen(this.tree.lookup(this.tree.folder(parent), name), (entry) => entry?.attributes);
  }

  getattr(ino: Ino): Soon<Attributes> {
    return this.tree.attributes(ino);
  }

  getxattr(ino: Ino, name: string): Soon<string> {
    return andThen(this.tree.at(ino), (found) => extendedAttribute(name, packedOf(found)?.asset));
  }

  opendir(ino: Ino): Soon<Listing> {
    return this.tree.list(this.tree.folder(ino));
  }

  /** What the manifests hold, in every view. */
  statfs(): Usage {
    const { archive } = this.tree.view;
    const usage = this.usage.get(archive) ?? {
      bytesUsed:
        512 * sum(archive.sets, ({ index, manifest }) => sum(index.rows, (row) => blocksOf(manifest.size(row)))),
      bytesFree: 0,
      files: 1 + sum(archive.sets, ({ index }) => 1 + index.types.size + index.rows.length),
      filesFree: 0,
    };
    this.usage.set(archive, usage);
    return usage;
  }

  open(ino: Ino, flags: number): Soon<Handle> {
    const writes = flags & (constants.O_WRONLY | constants.O_RDWR | constants.O_TRUNC);
    return andThen(this.read(ino, 0, 0), () => (writes ? refuse() : 0));
  }

  read(ino: Ino, offset: number, length: number): Soon<Buffer> {
    return andThen(this.tree.at(ino), (found) => {
      const content = packedOf(found)?.content;
      if (!content) throw new Refusal("EISDIR");
      return length === 0 ? NOTHING : content.read(offset, length);
    });
  }

  flush(): void {}
  async fsync(): Promise<void> {}
  release(): void {}
  retain(): void {}
  forget(): void {}

  readonly setattr = async () => refuse();
  readonly rename = async () => refuse();
  readonly write = refuse;
  readonly create = refuse;
  readonly unlink = refuse;
  readonly mkdir = refuse;
  readonly rmdir = refuse;
}

const NOTHING = Buffer.alloc(0);

function packedOf(found: Node | ViewEntry): Pick<ViewEntry, "asset" | "content"> | undefined {
  if (!(found instanceof Node)) return found;
  return found instanceof FileNode ? found.packed : undefined;
}

function refuse(): never {
  throw new Refusal("EROFS");
}
