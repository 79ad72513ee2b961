import { isScratchId, scratchId } from "../store/scratch.js";
import { stepsOfId } from "../view/view.js";
import type { EditedTree } from "./edited-tree.js";
import { type Attributes, type Ino, Refusal } from "./filesystem.js";
import { LiveFile } from "./live-file.js";
import { type Destination, destinationOf } from "./new-names.js";
import { Folder, type Node } from "./nodes.js";
import type { OpenFiles } from "./open-files.js";
import type { Tree } from "./tree.js";

/** The system calls that make, move and remove names: what each refuses, and what it asks of the edited tree. */
export class NameChanges {
  private readonly tree: Tree;

  constructor(
    private readonly edited: EditedTree,
    private readonly openFiles: OpenFiles,
    private readonly saved: () => void,
  ) {
    this.tree = edited.tree;
  }

  async create(parent: Ino, name: string, mode: number): Promise<LiveFile> {
    const to = await this.vacant(this.tree.folder(parent), name, "file");
    return this.edited.create(to, this.tree.newAttributes(0, Date.now(), mode));
  }

  async mkdir(parent: Ino, name: string, mode: number): Promise<Attributes> {
    const to = await this.vacant(this.tree.folder(parent), name, "folder");
    return this.edited.mkdir(to, this.tree.newAttributes(undefined, Date.now(), mode)).attributes;
  }

  async unlink(parent: Ino, name: string): Promise<void> {
    await this.holding(await this.existing(parent, name), async (file) => {
      await this.edited.unlink(file);
      if (!isScratchId(file.id)) this.saved();
    });
  }

  async rmdir(parent: Ino, name: string): Promise<void> {
    await this.removeFolder(this.tree.folder(await this.existing(parent, name)));
  }

  async rename(parent: Ino, name: string, newParent: Ino, newName: string, mayReplace: boolean): Promise<void> {
    const ino = await this.existing(parent, name);
    const [node, folder] = [this.tree.nodes.get(ino), this.tree.folder(newParent)];
    const target = (await this.tree.lookup(folder, newName))?.attributes.ino;
    if (target !== undefined && !mayReplace) throw new Refusal("EEXIST");
    if (target === ino) return;
    if (node instanceof Folder) return this.moveFolder(node, folder, newName, target);
    await this.holding(ino, (file) => this.moveFile(file, folder, newName, target));
  }

  /** Gives a file a new name, or its first. `target` is what has that name now. */
  async moveFile(file: LiveFile, parent: Folder, name: string, target: Ino | undefined): Promise<void> {
    if (target === undefined) return this.moveTo(file, await this.vacant(parent, name, "file", file));
    await this.holding(target, (old) => this.moveTo(file, { parent, id: old.id, name: old.name }, old));
  }

  async moveTo(file: LiveFile, to: Destination, replaced?: LiveFile): Promise<void> {
    const from = file.id;
    await this.edited.move(file, to, replaced);
    await this.edited.dropIfUnchanged(file);
    if (!isScratchId(from) || !isScratchId(to.id)) this.saved();
  }

  /** A new file that came before the one that it resembles is a leftover all the same. */
  async moveLeftoversToScratch(): Promise<void> {
    const { nodes, covered, view } = this.tree;
    for (const file of [...nodes.values()]) {
      const { parent, id, name } = file;
      if (!(file instanceof LiveFile) || file.packed || file.version === 0) continue;
      if (!parent || covered.has(id) || isScratchId(id) || parent.scratch.has(name)) continue;
      const meaning = view.interpret(parent.id, name, "file", (other) => other !== id && parent.children.has(other));
      if (meaning && "scratch" in meaning && meaning.scratch !== true) {
        await this.edited.move(file, { parent, name, id: scratchId(parent.id, name) });
      }
    }
  }

  /** Keeps a file from being tidied away during work that waits. */
  async holding(ino: Ino, work: (file: LiveFile) => Promise<void>): Promise<void> {
    const handle = await this.edited.withFile(ino, (file) => this.openFiles.open(file));
    try {
      await work(this.openFiles.get(handle).file);
    } finally {
      this.openFiles.close(handle);
    }
  }

  private async existing(parent: Ino, name: string): Promise<Ino> {
    const entry = await this.tree.lookup(this.tree.folder(parent), name);
    if (!entry) throw new Refusal("ENOENT");
    return entry.attributes.ino;
  }

  private async vacant(parent: Folder, name: string, kind: "file" | "folder", leaving?: Node): Promise<Destination> {
    if (await this.tree.lookup(parent, name)) throw new Refusal("EEXIST");
    const to = destinationOf(this.tree, parent, name, kind, leaving);
    if (!isScratchId(to.id) && (await this.tree.child(parent, to.id))) throw new Refusal("EEXIST");
    return to;
  }

  private async moveFolder(folder: Folder, parent: Folder, name: string, target: Ino | undefined): Promise<void> {
    refuseSet(folder);
    for (let above: Folder | undefined = parent; above; above = above.parent) {
      if (above === folder) throw new Refusal("EINVAL");
    }
    const replaced = target === undefined ? undefined : this.tree.folder(target);
    const to = replaced ? { parent, id: replaced.id, name: replaced.name } : await this.vacant(parent, name, "folder");
    const staysScratch = isScratchId(folder.id) && isScratchId(to.id);
    if (replaced) await this.refuseFull(replaced, "ENOTEMPTY");
    // Moving a type changes every key in it. EXDEV makes `mv` and file managers do that file by file.
    if (!staysScratch) await this.refuseFull(folder, "EXDEV");
    if (replaced) await this.removeFolder(replaced);
    if (staysScratch) return this.edited.moveScratchFolder(folder, to);
    await this.edited.rmdir(folder);
    this.edited.mkdir(to, folder.attributes);
  }

  private async removeFolder(folder: Folder): Promise<void> {
    refuseSet(folder);
    await this.refuseFull(folder, "ENOTEMPTY");
    await this.edited.rmdir(folder);
  }

  private async refuseFull(folder: Folder, code: "ENOTEMPTY" | "EXDEV"): Promise<void> {
    if (!(await this.tree.isEmpty(folder))) throw new Refusal(code);
  }
}

function refuseSet({ id }: Folder): void {
  if (stepsOfId(id).length < 2 && !isScratchId(id)) throw new Refusal("EPERM");
}
