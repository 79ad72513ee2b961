import type { Archive } from "../archive/archive.js";
import { type Handle, type Ino, Refusal } from "./filesystem.js";
import { LiveFile } from "./live-file.js";
import type { Packed } from "./nodes.js";
import type { Tree } from "./tree.js";

export interface OpenFile {
  readonly file: LiveFile;
  /** Where its bytes were when it was opened. A read of those may outlast their being replaced. */
  readonly opened: Packed | undefined;
  changed: boolean;
  /** Whether a `close` has come since its last change. */
  flushed: boolean;
}

/** Who still uses each file, so that its descriptor and its memory can go when nobody does. */
export class OpenFiles {
  readonly handles = new Map<Handle, OpenFile>();
  private readonly kernelReferences = new Map<Ino, number>();
  private nextHandle: Handle = 1;

  constructor(private readonly tree: Tree) {}

  open(file: LiveFile): Handle {
    // fuse-native carries handles as 32-bit numbers.
    do this.nextHandle = (this.nextHandle % 0x7fffffff) + 1;
    while (this.handles.has(this.nextHandle));
    this.handles.set(this.nextHandle, { file, opened: file.packed, changed: false, flushed: true });
    file.openCount++;
    return this.nextHandle;
  }

  get(handle: Handle): OpenFile {
    const open = this.handles.get(handle);
    if (!open) throw new Refusal("EBADF");
    return open;
  }

  close(handle: Handle): void {
    const { file } = this.get(handle);
    this.handles.delete(handle);
    file.openCount--;
    this.tidy(file);
  }

  archivesInUse(): Archive[] {
    const sources = [...this.handles.values()].flatMap(({ file, opened }) => [file.packed, opened]);
    return [...new Set(sources.flatMap((packed) => packed?.view.archive ?? []))];
  }

  retain(ino: Ino): void {
    this.kernelReferences.set(ino, (this.kernelReferences.get(ino) ?? 0) + 1);
  }

  forget(ino: Ino, count: number): void {
    const left = (this.kernelReferences.get(ino) ?? 0) - count;
    if (left > 0) this.kernelReferences.set(ino, left);
    else this.kernelReferences.delete(ino);
    const file = this.tree.nodes.get(ino);
    if (file instanceof LiveFile) this.tidy(file);
  }

  /** The kernel may still open or read a file after its name is gone. */
  tidy(file: LiveFile): void {
    if (file.openCount > 0) return;
    file.closeDescriptor();
    if (file.parent ? file.touched : this.kernelReferences.has(file.attributes.ino)) return;
    if (!file.parent) file.dropAside();
    this.tree.forget(file);
  }
}
