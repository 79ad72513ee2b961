import { rmSync } from "node:fs";
import { MAX_FRAME_LENGTH } from "../archive/limits.js";
import type { OverlayEntry } from "../store/overlay.js";
import { dropEntries } from "../store/pending.js";
import type { Snapshot } from "../store/repack.js";
import { folderOf, isScratchId, scratchName } from "../store/scratch.js";
import { mayBeHalfWritten } from "../store/seal.js";
import { EvrfsError } from "../util/errors.js";
import { renameSync } from "../util/in-use.js";
import { type FileId, parentId, ROOT_ID, stepsOfId } from "../view/view.js";
import type { EditableFilesystem } from "./editable-filesystem.js";
import type { Ino } from "./filesystem.js";
import { LiveFile, writePieces } from "./live-file.js";
import { Loan } from "./loan.js";
import { Folder, type Link, type Node } from "./nodes.js";

/** Files that enter and leave the overlay whole: from an earlier mount, from an upload, and into a repack. */
export class PendingFiles {
  constructor(private readonly fs: EditableFilesystem) {}

  /** Whether the tree has a place for it. The overlay can hold files of another view, or of a set that is left out. */
  shows(id: FileId): boolean {
    if (isScratchId(id)) return this.shows(folderOf(id));
    const { view } = this.fs.tree;
    return id === ROOT_ID || (view.owns(id) && view.archive.setNamed(stepsOfId(id)[0] as string) !== undefined);
  }

  async load(): Promise<void> {
    const { tree, edited, syncer, workspace } = this.fs;
    const emptied = new Set<Folder>();
    for (const entry of workspace.overlay.scan().filter(({ id }) => this.shows(id))) {
      const { id, content, isFolder, removed, open, mtimeMs = Date.now() } = entry;
      const parent = await this.folderAt(folderOf(id));
      const link = { parent, id, name: isScratchId(id) ? scratchName(id) : tree.view.nameOf(id) };
      if (!isScratchId(id) && (content || removed)) edited.cover(id, await tree.find(id));
      if (isFolder) this.addFolder(link);
      if (!content) {
        if (removed) emptied.add(parent);
        continue;
      }
      const file = new LiveFile(workspace.overlay, link, tree.newAttributes(content.size, mtimeMs));
      const damaged = mayBeHalfWritten(workspace.overlay, entry);
      Object.assign(file, { touched: true, damaged, unsynced: open === true, mark: open ? "" : undefined });
      syncer.add(tree.attach(file));
    }
    // The format has no empty types, so an emptied folder is gone just as it will be after the repack.
    for (const folder of emptied) if (await tree.isEmpty(folder)) await edited.rmdir(folder);
  }

  /** The overlay as it is now, less the marks of files that are known to be whole. */
  entries(): OverlayEntry[] {
    return this.fs.workspace.overlay.scan().map((entry) => {
      const file = this.fileAt(entry.id);
      return file && file.writers === 0 && !file.damaged ? { ...entry, open: false } : entry;
    });
  }

  beingWritten(): FileId[] {
    const files = [...this.fs.openFiles.handles.values()].flatMap(({ file, changed }) => (changed ? file : []));
    return [...new Set(files.flatMap(({ id, parent }) => (parent && !isScratchId(id) ? id : [])))];
  }

  /** Makes all that the overlay holds survive a power cut. */
  async sync(): Promise<void> {
    await this.fs.syncer.sync();
    await this.fs.syncFolders([...new Set(this.fs.workspace.overlay.scan().map(({ id }) => folderOf(id)))]);
  }

  /** Lends out the files that no program is writing. What `work` drops is packed, unless it `discards`. */
  async lend<T>(work: (snapshot: Snapshot) => Promise<T>, discards = false): Promise<T> {
    const { gate, edited, names, workspace } = this.fs;
    const { entries, loan } = await gate.pass(async () => {
      await names.moveLeftoversToScratch();
      const entries = this.entries().filter(({ id }) => !this.fileAt(id)?.writers);
      edited.loan = new Loan(workspace.overlay, entries);
      return { entries, loan: edited.loan };
    });
    const drop = (ids: readonly FileId[]) => gate.pass(() => this.drop(loan.takeBack(ids), discards));
    try {
      return await work({ entries, drop });
    } finally {
      edited.loan = undefined;
      loan.end();
    }
  }

  /** The caller has passed the gate. */
  async drop(ids: readonly FileId[], discards: boolean): Promise<void> {
    const { tree, workspace } = this.fs;
    for (const id of ids) {
      const file = this.fileAt(id);
      if (file && !file.packed) await this.letGo(file, discards);
      for (let step = id; step !== ROOT_ID; step = parentId(step)) tree.covered.delete(step);
    }
    await dropEntries(workspace, ids);
    if (discards) tree.generation++;
  }

  /** After a commit that did not come from the overlay, what was saved earlier is no longer what is packed. */
  forgetConverted(): void {
    for (const node of [...this.fs.tree.nodes.values()]) {
      if (node instanceof LiveFile && node.parent && node.aside) this.evict(node);
    }
  }

  /** Makes or replaces a file all at once, and only when the whole of it is on the disk. */
  put(parent: Ino, name: string, pieces: AsyncIterable<Buffer>): Promise<void> {
    const { tree, names } = this.fs;
    return this.receive(name, pieces, async (file) => {
      const folder = tree.folder(parent);
      await names.moveFile(file, folder, name, (await tree.lookup(folder, name))?.attributes.ino);
      return folder.id;
    });
  }

  /** As `put`, for a file of any view. */
  save(id: FileId, pieces: AsyncIterable<Buffer>): Promise<void> {
    const { tree, names, edited, workspace } = this.fs;
    return this.receive(id, pieces, async (file) => {
      if (this.shows(id)) {
        const to = { parent: await this.folderAt(parentId(id)), id, name: tree.view.nameOf(id) };
        const old = await tree.child(to.parent, id);
        await (old ? names.moveFile(file, to.parent, old.name, old.attributes.ino) : names.moveTo(file, to));
      } else {
        renameSync(file.path, edited.prepare(id));
        workspace.overlay.clearMark(id, "open");
        this.fs.saved();
      }
      return parentId(id);
    });
  }

  /** `place` returns the folder that it has put the file in. */
  private async receive(name: string, pieces: AsyncIterable<Buffer>, place: (file: LiveFile) => Promise<FileId>) {
    const { tree, gate, workspace } = this.fs;
    const aside = workspace.overlay.temporary();
    try {
      const size = await writePieces(aside, withinLimit(name, pieces));
      const nowhere = { parent: undefined, id: ROOT_ID, name };
      const file = new LiveFile(workspace.overlay, nowhere, tree.newAttributes(size, Date.now()));
      Object.assign(file, { aside, touched: true, version: 1 });
      await this.fs.syncFolders([await gate.pass(() => place(file))]);
    } finally {
      rmSync(aside, { force: true });
    }
  }

  /** Programs that have the file open go on reading the same bytes. */
  private async letGo(file: LiveFile, discards: boolean): Promise<void> {
    const { tree, workspace } = this.fs;
    const { view } = tree;
    const entry = !discards && view.isExact ? await tree.find(file.id) : undefined;
    file.mark = undefined;
    if (entry) return file.becomePacked(entry, view);
    file.aside = workspace.overlay.setAside(file.id);
    // A converted file goes on reading as it was saved, or its editor would say that it has changed.
    file.becomePacked({ ...file, content: file.content, mtimeMs: file.attributes.mtimeMs }, view);
    if (discards) this.evict(file);
  }

  private evict(file: LiveFile): void {
    this.fs.edited.takeOut(file);
    this.fs.openFiles.tidy(file);
  }

  private fileAt(id: FileId): LiveFile | undefined {
    const node = this.nodeAt(id);
    return node instanceof LiveFile ? node : undefined;
  }

  private nodeAt(id: FileId): Node | undefined {
    if (id === ROOT_ID) return this.fs.tree.root;
    const parent = this.nodeAt(folderOf(id));
    if (!(parent instanceof Folder)) return undefined;
    return isScratchId(id) ? parent.scratch.get(scratchName(id)) : parent.children.get(id);
  }

  private async folderAt(id: FileId): Promise<Folder> {
    const { tree } = this.fs;
    const known = this.nodeAt(id);
    if (known instanceof Folder) return known;
    const parent = await this.folderAt(folderOf(id));
    const packed = await tree.child(parent, id);
    return packed ? tree.folder(packed.attributes.ino) : this.addFolder({ parent, id, name: tree.view.nameOf(id) });
  }

  private addFolder(link: Link & { parent: Folder }): Folder {
    const { tree } = this.fs;
    link.parent.countSubfolders(1);
    return tree.attach(new Folder(link, tree.newAttributes(undefined, Date.now())));
  }
}

async function* withinLimit(name: string, pieces: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let size = 0;
  for await (const piece of pieces) {
    size += piece.length;
    if (size > MAX_FRAME_LENGTH) throw new EvrfsError("EFBIG", `${name} is larger than 1 GiB`);
    yield piece;
  }
}
