import { basename, dirname } from "node:path/posix";
import { andThen, type Soon } from "../../../util/soon.js";
import { type Filesystem, type Ino, Refusal, ROOT } from "../../filesystem.js";

/**
 * Turns libfuse's paths into inodes. libfuse cannot name an unlinked file, so it renames one that is still open to
 * `.fuse_hidden…` and unlinks that later. Here the first step is the real unlink, and the hidden name is only an alias.
 */
export class Paths {
  private readonly hidden = new Map<string, Ino>();

  constructor(private readonly fs: Filesystem) {}

  inodeOf(path: string): Soon<Ino> {
    if (path === "/") return ROOT;
    return (
      this.hidden.get(basename(path)) ??
      andThen(
        this.inFolder(path, (parent, name) => this.fs.lookup(parent, name)),
        (attributes) => {
          if (!attributes) throw new Refusal("ENOENT");
          return attributes.ino;
        },
      )
    );
  }

  /** Runs an operation that takes a folder and a name. */
  inFolder<T>(path: string, operation: (parent: Ino, name: string) => Soon<T>): Soon<T> {
    return andThen(this.inodeOf(dirname(path)), (parent) => operation(parent, basename(path)));
  }

  async rename(from: string, to: string): Promise<void> {
    if (!/^\.fuse_hidden[0-9a-f]{16}$/.test(basename(to))) {
      return this.inFolder(from, (...source) => this.inFolder(to, (...target) => this.fs.rename(...source, ...target)));
    }
    const ino = await this.inodeOf(from);
    this.fs.retain(ino);
    try {
      await this.unlink(from);
    } catch (error) {
      this.fs.forget(ino, 1);
      throw error;
    }
    this.hidden.set(basename(to), ino);
  }

  unlink(path: string): Soon<void> {
    const ino = this.hidden.get(basename(path));
    if (ino === undefined) return this.inFolder(path, (parent, name) => this.fs.unlink(parent, name));
    this.hidden.delete(basename(path));
    this.fs.forget(ino, 1);
  }
}
