import * as fs from "node:fs";
import { hashName } from "../archive/symbol.js";
import type { Overlay } from "../store/overlay.js";
import { isScratchId, scratchId } from "../store/scratch.js";
import { haveSameBytes } from "../util/content.js";
import { renameSync } from "../util/in-use.js";
import { andThen, type Soon } from "../util/soon.js";
import type { FileId, ViewEntry } from "../view/view.js";
import { type Attributes, type Ino, Refusal } from "./filesystem.js";
import { LiveFile } from "./live-file.js";
import type { Loan } from "./loan.js";
import type { Destination } from "./new-names.js";
import { FileNode, Folder, type Node } from "./nodes.js";
import type { Tree } from "./tree.js";

/**
 * Makes each change to the tree and to the overlay together, the overlay first. Its callers pass the gate, so nothing
 * else changes either while one of them waits for the view.
 */
export class EditedTree {
  loan: Loan | undefined;

  constructor(
    readonly tree: Tree,
    readonly overlay: Overlay,
  ) {}

  /** `use` must hold the file, or it may be tidied away. */
  withFile<T>(ino: Ino, use: (file: LiveFile) => T): Soon<T> {
    return andThen(this.tree.node(ino), (found) => {
      const node = this.tree.nodes.get(ino) ?? found;
      if (!(node instanceof FileNode)) throw new Refusal("EISDIR");
      if (node instanceof LiveFile) return use(this.tree.attach(node));
      const file = new LiveFile(this.overlay, node, node.attributes);
      file.packed = node.packed;
      return use(this.tree.attach(file));
    });
  }

  /** Comes before a handle's first change, so that no crash leaves a half-written file unmarked. */
  beginWriting(file: LiveFile): void {
    if (file.parent) this.prepare(file.id);
    // Opened anew, it stops sharing its bytes with what was set aside.
    if (this.loan) file.closeDescriptor();
    file.writers++;
    try {
      file.updateMark();
    } catch (error) {
      file.writers--;
      throw error;
    }
  }

  async copyUp(file: LiveFile, keep?: number): Promise<void> {
    const { packed, parent } = file;
    if (!packed) return;
    if (parent) this.prepare(file.id);
    await file.copyUp(keep);
    if (parent) this.cover(file.id, packed);
  }

  /** It is being written when this returns. */
  create(to: Destination, attributes: Attributes): LiveFile {
    this.noteName(to);
    const file = new LiveFile(this.overlay, to, attributes);
    this.beginWriting(file);
    try {
      file.create();
    } catch (error) {
      this.overlay.clearMark(to.id, "open");
      throw error;
    }
    to.parent.touch();
    return this.tree.attach(file);
  }

  async unlink(file: LiveFile): Promise<void> {
    const hide = await this.markRemoved(file);
    if (!file.packed) {
      const aside = this.overlay.temporary();
      file.closeDescriptor();
      renameSync(file.path, aside);
      file.aside = aside;
    }
    hide();
    this.takeOut(file);
  }

  /** The one rename in the overlay is what makes the move take effect. A file with no name yet gets its first. */
  async move(file: LiveFile, to: Destination, replaced?: LiveFile): Promise<void> {
    await this.copyUp(file);
    const hide = file.parent && (await this.markRemoved(file));
    const target = this.prepare(to.id);
    if (file.parent) this.overlay.secureMove(file.path, target);
    this.noteName(to);
    const mark = isScratchId(to.id) ? undefined : file.wantedMark();
    if (mark !== undefined) this.overlay.setMark(to.id, "open", mark);
    const aside = replaced && !replaced.packed ? this.overlay.setAside(to.id) : replaced?.aside;
    for (const each of [file, replaced]) each?.closeDescriptor();
    renameSync(file.path, target);

    hide?.();
    if (replaced?.packed) this.cover(to.id, replaced.packed);
    if (replaced) this.takeOut(Object.assign(replaced, { aside, mark: undefined }));
    this.takeOut(file);
    Object.assign(file, { parent: to.parent, id: to.id, name: to.name, aside: undefined, mark });
    Object.assign(file.attributes, { nlink: 1, ctimeMs: Date.now() });
    this.tree.attach(file);
    to.parent.touch();
    if (mark === undefined && !isScratchId(to.id)) this.overlay.clearMark(to.id, "open");
  }

  /** Left in the overlay until a crash and a game update, a file that was saved unchanged would cover the update. */
  async dropIfUnchanged(file: LiveFile): Promise<void> {
    if (!this.mayBeUnchanged(file)) return;
    const { version } = file;
    const entry = await this.tree.find(file.id);
    if (!entry?.content || !(await haveSameBytes(entry.content, file.content).catch(() => false))) return;
    if (version !== file.version) return;
    file.closeDescriptor();
    this.overlay.clearMark(file.id, "removed");
    fs.unlinkSync(file.path);
    file.becomePacked(entry, this.tree.view);
    this.tree.covered.delete(file.id);
    file.updateMark();
  }

  mayBeUnchanged({ packed, parent, id, attributes }: LiveFile): boolean {
    return !packed && !this.loan && parent !== undefined && this.tree.covered.get(id)?.size === attributes.size;
  }

  mkdir(to: Destination, attributes: Attributes): Folder {
    if (isScratchId(to.id)) fs.mkdirSync(this.prepare(to.id));
    this.noteName(to);
    return this.putFolder(new Folder(to, attributes));
  }

  /** For an empty one. */
  async rmdir(folder: Folder): Promise<void> {
    if (isScratchId(folder.id)) fs.rmdirSync(this.prepare(folder.id));
    else this.cover(folder.id, await this.tree.find(folder.id));
    this.takeOut(folder);
    this.tree.forget(folder);
  }

  moveScratchFolder(folder: Folder, to: Destination): void {
    const inside = (node: Node): Node[] =>
      node instanceof Folder ? [...node.scratch.values()].flatMap((child) => [child, ...inside(child)]) : [];
    const held = inside(folder);
    for (const node of held) if (node instanceof LiveFile) node.closeDescriptor();
    renameSync(this.overlay.pathOf(folder.id), this.prepare(to.id));
    this.takeOut(folder);
    this.putFolder(Object.assign(folder, { parent: to.parent, id: to.id, name: to.name }));
    for (const node of held) node.id = scratchId((node.parent as Folder).id, node.name);
  }

  /** Makes ready to change what the overlay has at an id, and returns its path. */
  prepare(id: FileId): string {
    const path = this.overlay.prepare(id, this.tree.view.archive);
    if (!isScratchId(id)) this.loan?.willChange(id);
    return path;
  }

  cover(id: FileId, packed: Pick<ViewEntry, "content"> | undefined): void {
    if (packed)
      this.tree.covered.set(id, { kind: packed.content ? "file" : "folder", size: packed.content?.size ?? 0 });
  }

  /** Takes a node's name away. */
  takeOut(node: Node): void {
    const { parent } = node;
    if (!parent) return;
    parent.touch();
    this.tree.detach(node);
    if (node instanceof Folder) parent.countSubfolders(-1);
    if (!(node instanceof LiveFile)) return;
    node.attributes.nlink = 0;
    if (node.mark !== undefined) this.overlay.clearMark(node.id, "open");
    node.mark = undefined;
  }

  private putFolder(folder: Folder): Folder {
    folder.parent?.touch();
    folder.parent?.countSubfolders(1);
    return this.tree.attach(folder);
  }

  /** Returns what hides the packed file, for once the file has left. One that is lent may be packed by then. */
  private async markRemoved(file: LiveFile): Promise<() => void> {
    const { id } = file;
    const packed = isScratchId(id)
      ? undefined
      : ((await this.tree.find(id)) ?? (this.loan?.has(id) ? file : undefined));
    this.prepare(id);
    if (packed) this.overlay.setMark(id, "removed");
    return () => this.cover(id, packed);
  }

  /** Keeps the name of something new, so that summaries and later mounts can show it. */
  private noteName({ hashed }: Destination): void {
    if (hashed === undefined) return;
    this.overlay.noteName(hashed);
    this.tree.view.archive.spelling.names.set(hashName(hashed), hashed);
  }
}
