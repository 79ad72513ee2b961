import { constants, existsSync, statfsSync } from "node:fs";
import { MAX_FRAME_LENGTH } from "../archive/limits.js";
import { isScratchId } from "../store/scratch.js";
import type { Workspace } from "../store/workspace.js";
import { explain } from "../util/errors.js";
import { Gate } from "../util/gate.js";
import { andThen, type Soon } from "../util/soon.js";
import { sum } from "../util/task.js";
import type { FileId } from "../view/view.js";
import { EditedTree } from "./edited-tree.js";
import {
  type AttributeChanges,
  type Attributes,
  blocksOf,
  type Filesystem,
  type Handle,
  type Ino,
  type Listing,
  Refusal,
  type Usage,
} from "./filesystem.js";
import { LiveFile } from "./live-file.js";
import { NameChanges } from "./name-changes.js";
import { dropSetId, Folder, PERMISSION_BITS } from "./nodes.js";
import { type OpenFile, OpenFiles } from "./open-files.js";
import { ReadOnlyFilesystem } from "./read-only-filesystem.js";
import { Syncer } from "./syncer.js";
import type { Tree } from "./tree.js";
import { extendedAttribute } from "./xattrs.js";

/** Serves the packed data with edits laid over it. Each change is in the overlay before its operation returns. */
export class EditableFilesystem implements Filesystem {
  readonly writable = true;
  /** Every change passes it, but for writes through a handle that has changed its file already. */
  readonly gate = new Gate();
  readonly edited: EditedTree;
  readonly openFiles: OpenFiles;
  readonly syncer: Syncer;
  readonly names: NameChanges;
  private readonly packed: ReadOnlyFilesystem;
  private readBuffer = Buffer.alloc(0);

  constructor(
    readonly tree: Tree,
    readonly workspace: Workspace,
    /** Called when a program has finished a change to what is pending. */
    readonly saved: () => void,
  ) {
    this.packed = new ReadOnlyFilesystem(tree);
    this.edited = new EditedTree(tree, workspace.overlay);
    this.openFiles = new OpenFiles(tree);
    this.syncer = new Syncer((error) => tree.view.archive.warn(explain(error)));
    this.names = new NameChanges(this.edited, this.openFiles, saved);
  }

  get generation(): number {
    return this.tree.generation;
  }

  lookup(parent: Ino, name: string): Soon<Attributes | undefined> {
    return this.packed.lookup(parent, name);
  }

  getattr(ino: Ino): Soon<Attributes> {
    return this.packed.getattr(ino);
  }

  getxattr(ino: Ino, name: string): Soon<string> {
    const file = this.ownFile(ino);
    if (!file) return this.packed.getxattr(ino, name);
    const assets = file.parent && !isScratchId(file.id) ? this.tree.view.assetsOf(file.id) : [];
    return andThen(assets, ([asset]) => extendedAttribute(name, asset));
  }

  opendir(ino: Ino): Soon<Listing> {
    return this.packed.opendir(ino);
  }

  statfs(): Usage {
    const { bavail, bsize, ffree } = statfsSync(this.workspace.folder);
    const { bytesUsed, files } = this.packed.statfs();
    const { nodes, covered } = this.tree;
    const own = [...nodes.keys()].flatMap((ino) => this.ownFile(ino) ?? []).filter((file) => file.parent);
    const blocks =
      sum(own, (file) => blocksOf(file.attributes.size)) - sum(covered.values(), (it) => blocksOf(it.size));
    return {
      bytesUsed: Math.max(0, bytesUsed + blocks * 512),
      bytesFree: bavail * bsize,
      files: files + own.length - covered.size,
      filesFree: ffree,
    };
  }

  open(ino: Ino, flags: number): Soon<Handle> {
    const opening = this.edited.withFile(ino, (file) => this.openFiles.open(file));
    if (!(flags & constants.O_TRUNC)) return opening;
    return andThen(opening, async (handle) => {
      try {
        await this.truncate(this.openFiles.get(handle), 0);
        return handle;
      } catch (error) {
        this.release(handle);
        throw error;
      }
    });
  }

  read(ino: Ino, offset: number, length: number): Soon<Buffer> {
    const file = this.ownFile(ino);
    if (!file) return this.packed.read(ino, offset, length);
    if (this.readBuffer.length < length) this.readBuffer = Buffer.allocUnsafeSlow(length);
    return file.read(this.readBuffer.subarray(0, length), offset);
  }

  write(handle: Handle, offset: number, bytes: Buffer): Soon<number> {
    const open = this.openFiles.get(handle);
    refuseTooLarge(open, offset + bytes.length);
    if (open.changed && !open.file.packed) {
      open.flushed = false;
      return open.file.write(bytes, offset);
    }
    const kept = Buffer.from(bytes);
    return this.change(open, undefined, () => open.file.write(kept, offset));
  }

  flush(handle: Handle): Soon<void> {
    const open = this.openFiles.get(handle);
    const wasFlushed = open.flushed;
    open.flushed = true;
    if (wasFlushed || !this.edited.mayBeUnchanged(open.file)) return;
    return this.gate.pass(() => this.edited.dropIfUnchanged(open.file));
  }

  async fsync(ino: Ino): Promise<void> {
    const node = this.tree.nodes.get(ino);
    await this.ownFile(ino)?.sync();
    const folder = node instanceof Folder ? node : node?.parent;
    if (folder) await this.syncFolders([folder.id]);
  }

  /** Every folder on the way may be new, and a new file's name is part of the edit. */
  async syncFolders(folders: readonly FileId[]): Promise<void> {
    const { overlay, disk } = this.workspace;
    for (const path of new Set(folders.flatMap((folder) => overlay.pathsLeadingTo(folder)))) {
      await disk.sync(path).catch((error) => (existsSync(path) ? Promise.reject(error) : undefined));
    }
  }

  release(handle: Handle): void {
    const { file, changed } = this.openFiles.get(handle);
    this.openFiles.close(handle);
    if (!changed || --file.writers > 0) return;
    if (file.packed) file.damaged = false;
    this.syncer.add(file);
    try {
      file.updateMark();
    } catch {
      // There is no room for the seal. The plain mark stays until the sync, and errs on the safe side.
    }
    if (file.parent && !isScratchId(file.id)) this.saved();
  }

  async setattr(ino: Ino, { size, mode, ...rest }: AttributeChanges, handle?: Handle): Promise<Attributes> {
    if (size !== undefined) {
      const own = handle || (await this.open(ino, 0));
      try {
        await this.truncate(this.openFiles.get(own), size);
        if (!handle) await this.flush(own);
      } finally {
        if (!handle) this.release(own);
      }
    }
    const folder = this.tree.nodes.get(ino);
    const { attributes } =
      folder instanceof Folder ? folder : await this.edited.withFile(ino, (it) => Object.assign(it, { touched: true }));
    if (!(folder instanceof Folder) && (rest.uid ?? rest.gid) !== undefined) dropSetId(attributes);
    if (mode !== undefined) attributes.mode = (attributes.mode & constants.S_IFMT) | (mode & PERMISSION_BITS);
    for (const field of ["uid", "gid", "atimeMs", "mtimeMs"] as const)
      attributes[field] = rest[field] ?? attributes[field];
    attributes.ctimeMs = Date.now();
    return attributes;
  }

  create(parent: Ino, name: string, mode: number): Promise<{ attributes: Attributes; handle: Handle }> {
    return this.gate.pass(async () => {
      const file = await this.names.create(parent, name, mode);
      const handle = this.openFiles.open(file);
      Object.assign(this.openFiles.get(handle), { changed: true, flushed: false });
      return { attributes: file.attributes, handle };
    });
  }

  unlink(parent: Ino, name: string): Promise<void> {
    return this.gate.pass(() => this.names.unlink(parent, name));
  }

  rename(parent: Ino, name: string, newParent: Ino, newName: string, mayReplace = true): Promise<void> {
    return this.gate.pass(() => this.names.rename(parent, name, newParent, newName, mayReplace));
  }

  mkdir(parent: Ino, name: string, mode: number): Promise<Attributes> {
    return this.gate.pass(() => this.names.mkdir(parent, name, mode));
  }

  rmdir(parent: Ino, name: string): Promise<void> {
    return this.gate.pass(() => this.names.rmdir(parent, name));
  }

  retain(ino: Ino): void {
    this.openFiles.retain(ino);
  }

  forget(ino: Ino, count: number): void {
    this.openFiles.forget(ino, count);
  }

  /** RELEASE is sent in the background, and an orderly unmount can overtake it. What is truly open stays marked. */
  async close(unmounted: boolean): Promise<void> {
    await this.gate.pass(() => {});
    for (const [handle, { file, flushed }] of this.openFiles.handles) {
      if (unmounted && flushed) this.release(handle);
      else this.syncer.add(file);
    }
    for (const node of this.tree.nodes.values()) if (node instanceof LiveFile) node.closeDescriptor();
    await this.syncer.stop();
  }

  private ownFile(ino: Ino): LiveFile | undefined {
    const node = this.tree.nodes.get(ino);
    return node instanceof LiveFile && !node.packed ? node : undefined;
  }

  private async truncate(open: OpenFile, size: number): Promise<void> {
    refuseTooLarge(open, size);
    if (size === 0 || size !== open.file.attributes.size) await this.change(open, size, () => open.file.truncate(size));
  }

  /** Gives a file bytes of its own, of which `keep` matter, and changes them. */
  private change<T>(open: OpenFile, keep: number | undefined, work: () => T): Promise<T> {
    return this.gate.pass(async () => {
      if (!open.changed) this.edited.beginWriting(open.file);
      open.changed = true;
      open.flushed = false;
      try {
        await this.edited.copyUp(open.file, keep);
        return work();
      } catch (error) {
        open.file.damaged = true;
        throw error;
      }
    });
  }
}

function refuseTooLarge({ file }: OpenFile, size: number): void {
  if (size <= MAX_FRAME_LENGTH) return;
  // The save may have been begun through another handle.
  file.damaged ||= file.writers > 0;
  throw new Refusal("EFBIG");
}
