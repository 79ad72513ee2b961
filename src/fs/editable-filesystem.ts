import { constants, existsSync, statfsSync } from "node:fs";
import { MAX_FRAME_LENGTH } from "../archive/limits.js";
import type { Reader } from "../archive/reader.js";
import { isAsset } from "../store/place.js";
import type { Workspace } from "../store/workspace.js";
import type { Soon } from "../util/soon.js";
import { EditedTree } from "./edited-tree.js";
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
import type { Folder, TypeFolder } from "./folder.js";
import { type Address, LiveFile } from "./live-file.js";
import { OpenFiles } from "./open-files.js";
import { ReadOnlyFilesystem } from "./read-only-filesystem.js";
import { PERMISSION_BITS, type Tree } from "./tree.js";
import { extendedAttribute } from "./xattrs.js";

/** Serves the packed data with edits laid over it. Each change is in the overlay before its operation returns. */
export class EditableFilesystem implements Filesystem {
  readonly writable = true;
  readonly generation = 0;
  private readonly packed: ReadOnlyFilesystem;
  private readonly edited: EditedTree;
  private readonly openFiles: OpenFiles;
  private readBuffer = Buffer.alloc(0);

  constructor(
    private readonly tree: Tree,
    private readonly reader: Reader,
    private readonly workspace: Workspace,
  ) {
    this.packed = new ReadOnlyFilesystem(tree, reader);
    this.edited = new EditedTree(tree, workspace.overlay);
    this.openFiles = new OpenFiles(this.edited.files);
  }

  lookup(parent: Ino, name: string): Attributes | undefined {
    const ino = this.edited.lookup(this.tree.folder(parent), name);
    return ino === undefined ? undefined : this.getattr(ino);
  }

  getattr(ino: Ino): Attributes {
    return this.edited.attributes(ino);
  }

  getxattr(ino: Ino, name: string): string {
    const file = this.edited.files.get(ino);
    if (!file) return this.packed.getxattr(ino, name);
    const place = file.address?.place;
    return extendedAttribute(name, place && isAsset(place) ? place : undefined, file.packed);
  }

  opendir(ino: Ino): Listing {
    const folder = this.tree.folder(ino);
    return folder.isType() ? this.edited.list(folder) : this.packed.opendir(ino);
  }

  statfs(): Usage {
    const { bavail, bsize, ffree } = statfsSync(this.workspace.folder);
    const { blocks, files } = this.edited.totals();
    return { bytesUsed: blocks * 512, bytesFree: bavail * bsize, files, filesFree: ffree };
  }

  open(ino: Ino, flags: number): Soon<Handle> {
    const handle = this.openFiles.open(this.edited.live(ino));
    if (!(flags & constants.O_TRUNC)) return handle;
    return this.setattr(ino, { size: 0 }, handle).then(
      () => handle,
      (error) => {
        this.release(handle);
        throw error;
      },
    );
  }

  read(ino: Ino, offset: number, length: number): Soon<Buffer> {
    const file = this.edited.files.get(ino);
    if (!file || file.packed) return this.packed.read(ino, offset, length);
    if (this.readBuffer.length < length) this.readBuffer = Buffer.allocUnsafeSlow(length);
    return file.read(this.readBuffer.subarray(0, length), offset);
  }

  write(handle: Handle, offset: number, bytes: Buffer): Soon<number> {
    if (offset + bytes.length > MAX_FRAME_LENGTH) throw new Refusal("EFBIG");
    const file = this.openFiles.change(handle);
    if (!file.packed) return file.write(bytes, offset);
    const kept = Buffer.from(bytes);
    return file.copyUp(this.reader).then(() => file.write(kept, offset));
  }

  flush(handle: Handle): void {
    this.openFiles.flush(handle);
  }

  async fsync(ino: Ino): Promise<void> {
    const { overlay, disk } = this.workspace;
    const folder = this.tree.findFolder(ino);
    const file = folder ? undefined : this.edited.files.get(ino);
    if (file) await this.openFiles.whileHeld(file, () => file.sync());
    const where = folder?.isType() ? { set: folder.set.name, type: folder.type } : file?.address?.place;
    if (!where) return;
    // Every folder on the way may be new, and a new file's name is part of the edit.
    for (const path of overlay.pathsLeadingTo(where.set, where.type)) if (existsSync(path)) await disk.sync(path);
  }

  release(handle: Handle): void {
    this.openFiles.release(handle);
  }

  async setattr(ino: Ino, { size, mode, ...rest }: AttributeChanges, handle?: Handle): Promise<Attributes> {
    if (size !== undefined) await this.truncate(this.edited.live(ino), size, handle);
    if (!this.tree.findFolder(ino)) this.edited.live(ino).touched = true;
    const attributes = this.getattr(ino);
    if (mode !== undefined) attributes.mode = (attributes.mode & constants.S_IFMT) | (mode & PERMISSION_BITS);
    for (const field of ["uid", "gid", "atimeMs", "mtimeMs"] as const)
      attributes[field] = rest[field] ?? attributes[field];
    attributes.ctimeMs = Date.now();
    return attributes;
  }

  create(parent: Ino, name: string, mode: number): { attributes: Attributes; handle: Handle } {
    const address = this.edited.addressFor(this.tree.folder(parent), name);
    if (this.edited.occupant(address.folder, address.place) !== undefined) throw new Refusal("EEXIST");
    this.edited.noteName(address);
    const attributes = this.tree.newAttributes(constants.S_IFREG, Date.now(), mode);
    const file = new LiveFile(this.workspace.overlay, attributes, address);
    const handle = this.openFiles.open(file);
    try {
      this.openFiles.change(handle).create();
    } catch (error) {
      this.release(handle);
      throw error;
    }
    this.edited.put(address.folder, file);
    address.folder.touch();
    return { attributes, handle };
  }

  unlink(parent: Ino, name: string): void {
    const folder = this.tree.folder(parent);
    const file = this.edited.live(this.existing(folder, name));
    const { place } = file.address as Address;
    file.unlink();
    this.edited.vacate(folder as TypeFolder, place);
    this.openFiles.tidy(file);
    folder.touch();
  }

  async rename(parent: Ino, name: string, newParent: Ino, newName: string, mayReplace = true): Promise<void> {
    const [from, to] = [this.tree.folder(parent), this.tree.folder(newParent)];
    const ino = this.existing(from, name);
    const target = this.edited.lookup(to, newName);
    if (target !== undefined && !mayReplace) throw new Refusal("EEXIST");
    if (target === ino) return;
    if (from.isType()) {
      const address = this.edited.addressFor(to, newName);
      const occupant = this.edited.occupant(address.folder, address.place);
      if (occupant !== target && occupant !== ino) throw new Refusal("EEXIST");
      const file = this.edited.live(ino);
      if (file.packed) {
        await this.openFiles.whileHeld(file, () => file.copyUp(this.reader));
        // Anything may have happened during the copy.
        return this.rename(parent, name, newParent, newName, mayReplace);
      }
      this.moveFile(file, from, address, target === undefined ? undefined : this.edited.live(target));
    } else this.moveFolder(this.tree.folder(ino), to, newName);
    from.touch();
    to.touch();
  }

  mkdir(parent: Ino, name: string, mode: number): Attributes {
    const folder = this.tree.folder(parent);
    const type = this.edited.typeFor(folder, name);
    folder.touch();
    return this.tree.addType(folder, name, type, this.tree.newAttributes(constants.S_IFDIR, Date.now(), mode))
      .attributes;
  }

  rmdir(parent: Ino, name: string): void {
    const folder = this.tree.folder(parent);
    if (folder.isType()) throw new Refusal(this.lookup(parent, name) ? "ENOTDIR" : "ENOENT");
    this.edited.removeType(this.emptyType(this.tree.folder(this.existing(folder, name))));
    folder.touch();
  }

  retain(ino: Ino): void {
    this.openFiles.retain(ino);
  }

  forget(ino: Ino, count: number): void {
    this.openFiles.forget(ino, count);
  }

  /** `unmounted`: the kernel ended the mount in order, so a file that was closed counts as released. */
  close(unmounted: boolean): void {
    this.openFiles.closeAll(unmounted);
  }

  private existing(folder: Folder, name: string): Ino {
    const ino = this.edited.lookup(folder, name);
    if (ino === undefined) throw new Refusal("ENOENT");
    return ino;
  }

  private async truncate(file: LiveFile, size: number, handle: Handle | undefined): Promise<void> {
    if (size > MAX_FRAME_LENGTH) throw new Refusal("EFBIG");
    if (size === file.attributes.size) return;
    if (handle) this.openFiles.change(handle);
    await this.openFiles.whileHeld(file, async () => {
      await file.copyUp(this.reader, size);
      file.truncate(size);
    });
  }

  private moveFile(file: LiveFile, from: TypeFolder, to: Address & { folder: TypeFolder }, replaced?: LiveFile): void {
    const old = file.address as Address;
    this.edited.noteName(to);
    file.moveTo(to, replaced);
    this.edited.vacate(from, old.place);
    this.edited.put(to.folder, file);
    if (replaced) this.openFiles.tidy(replaced);
  }

  /** Moving a type changes every key in it. EXDEV makes `mv` and file managers do that file by file. */
  private moveFolder(folder: Folder, to: Folder, name: string): void {
    if (!folder.isType()) throw new Refusal("EPERM");
    const replaced = to.subfolders.get(name);
    const type = this.edited.typeFor(to, name, folder, replaced);
    if (replaced) this.emptyType(replaced);
    if (!this.edited.isEmpty(folder)) throw new Refusal("EXDEV");
    if (replaced) this.edited.removeType(replaced as TypeFolder);
    this.edited.removeType(folder);
    this.tree.addType(to, name, type, folder.attributes);
  }

  private emptyType(folder: Folder): TypeFolder {
    if (!folder.isType()) throw new Refusal("EPERM");
    if (!this.edited.isEmpty(folder)) throw new Refusal("ENOTEMPTY");
    return folder;
  }
}
