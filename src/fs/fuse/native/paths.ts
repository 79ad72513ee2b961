import { basename, dirname } from "node:path/posix";
import { type Filesystem, type Ino, Refusal, ROOT } from "../../filesystem.js";

/**
 * Turns libfuse's paths into inodes. libfuse cannot name an unlinked file, so it renames one that is still open to
 * `.fuse_hidden…` and unlinks that later. Here the first step is the real unlink, and the hidden name is only an alias.
 */
export class Paths {
  private readonly hidden = new Map<string, Ino>();

  constructor(private readonly fs: Filesystem) {}

  inodeOf(path: string): Ino {
    if (path === "/") return ROOT;
    const ino = this.hidden.get(basename(path)) ?? this.fs.lookup(...this.entryOf(path))?.ino;
    if (ino === undefined) throw new Refusal("ENOENT");
    return ino;
  }

  entryOf(path: string): [parent: Ino, name: string] {
    return [this.inodeOf(dirname(path)), basename(path)];
  }

  async rename(from: string, to: string): Promise<void> {
    if (!/^\.fuse_hidden[0-9a-f]{16}$/.test(basename(to)))
      return this.fs.rename(...this.entryOf(from), ...this.entryOf(to));
    const ino = this.inodeOf(from);
    this.fs.retain(ino);
    try {
      this.fs.unlink(...this.entryOf(from));
    } catch (error) {
      this.fs.forget(ino, 1);
      throw error;
    }
    this.hidden.set(basename(to), ino);
  }

  unlink(path: string): void {
    const ino = this.hidden.get(basename(path));
    if (ino === undefined) this.fs.unlink(...this.entryOf(path));
    else this.fs.forget(ino, 1);
    this.hidden.delete(basename(path));
  }
}
