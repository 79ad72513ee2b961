import { type Handle, type Ino, Refusal } from "./filesystem.js";
import type { LiveFile } from "./live-file.js";

interface OpenFile {
  readonly file: LiveFile;
  changed: boolean;
  /** Whether a `close` has come since its last change. */
  flushed: boolean;
}

/** Who still uses each file, so that its descriptor and its memory can go when nobody does. */
export class OpenFiles {
  private readonly handles = new Map<Handle, OpenFile>();
  private readonly kernelReferences = new Map<Ino, number>();
  private nextHandle: Handle = 1;

  constructor(private readonly files: Map<Ino, LiveFile>) {}

  open(file: LiveFile): Handle {
    // fuse-native carries handles as 32-bit numbers.
    do this.nextHandle = (this.nextHandle % 0x7fffffff) + 1;
    while (this.handles.has(this.nextHandle));
    this.handles.set(this.nextHandle, { file, changed: false, flushed: true });
    file.openCount++;
    return this.nextHandle;
  }

  /** Announces a change through a handle, and returns its file. */
  change(handle: Handle): LiveFile {
    const open = this.get(handle);
    if (!open.changed) open.file.beginWriting();
    open.changed = true;
    open.flushed = false;
    return open.file;
  }

  flush(handle: Handle): void {
    this.get(handle).flushed = true;
  }

  release(handle: Handle): void {
    const { file, changed } = this.get(handle);
    this.handles.delete(handle);
    file.openCount--;
    this.tidy(file);
    if (changed) file.endWriting();
  }

  /** Keeps a file from being tidied away during work that waits. */
  async whileHeld(file: LiveFile, work: () => Promise<void>): Promise<void> {
    const handle = this.open(file);
    try {
      await work();
    } finally {
      this.release(handle);
    }
  }

  retain(ino: Ino): void {
    this.kernelReferences.set(ino, (this.kernelReferences.get(ino) ?? 0) + 1);
  }

  forget(ino: Ino, count: number): void {
    const left = (this.kernelReferences.get(ino) ?? 0) - count;
    if (left > 0) this.kernelReferences.set(ino, left);
    else this.kernelReferences.delete(ino);
    const file = this.files.get(ino);
    if (file) this.tidy(file);
  }

  tidy(file: LiveFile): void {
    const { ino } = file.attributes;
    if (file.openCount > 0 || (!file.address && this.kernelReferences.has(ino))) return;
    file.closeDescriptor();
    if (!file.address || !file.touched) this.files.delete(ino);
  }

  /** RELEASE is sent in the background, and an unmount can overtake it. What is truly still open stays marked. */
  closeAll(unmounted: boolean): void {
    for (const [handle, { flushed }] of this.handles) if (unmounted && flushed) this.release(handle);
    for (const file of this.files.values()) file.closeDescriptor();
  }

  private get(handle: Handle): OpenFile {
    const open = this.handles.get(handle);
    if (!open) throw new Refusal("EBADF");
    return open;
  }
}
