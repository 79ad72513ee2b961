import { constants } from "node:fs";
import { basename, dirname, join } from "node:path";
import { locateData } from "../../src/archive/data-folder.ts";
import { openEditable } from "../../src/fs/editable-volume.ts";
import { ROOT } from "../../src/fs/filesystem.ts";
import { openReadOnly } from "../../src/fs/volume.ts";
import { andThen } from "../../src/util/soon.ts";

const OWNERSHIP = { uid: 1000, gid: 100, umask: 0o022 };

/** Works the filesystem core by path, in the kernel's place. What the core answers at once, so does this. */
export class Driver {
  static async readOnly(data, options) {
    return new Driver(await openReadOnly(locateData(data), OWNERSHIP, { naming: "hex", ...options }));
  }

  static async editable(data, options) {
    return new Driver(await openEditable(locateData(data), OWNERSHIP, { naming: "hex", ...options }));
  }

  /** Makes edits, given as content or undefined by path, and ends the mount. */
  static async edit(data, edits, { ending = "repack", ...options } = {}) {
    const driver = await Driver.editable(data, options);
    for (const [path, content] of Object.entries(edits)) {
      if (content === undefined) await driver.unlink(path);
      else await driver.writeFile(path, content);
    }
    return driver.end(ending);
  }

  constructor(volume) {
    this.volume = volume;
    this.fs = volume.filesystem;
  }

  stat(path) {
    return path === "." ? this.fs.getattr(ROOT) : this.at(path, (...entry) => this.fs.lookup(...entry));
  }

  ino(path) {
    return andThen(this.stat(path), (attributes) => {
      if (!attributes) throw Object.assign(new Error(`${path}: ENOENT`), { code: "ENOENT" });
      return attributes.ino;
    });
  }

  at(path, operation) {
    return andThen(this.ino(dirname(path)), (parent) => operation(parent, basename(path)));
  }

  list(path) {
    return andThen(this.entries(path), (entries) => entries.map(({ name }) => name));
  }

  entries(path) {
    const listing = andThen(this.ino(path), (ino) => this.fs.opendir(ino));
    return andThen(listing, ({ length, at }) => Array.from({ length: length - 2 }, (_, n) => at(n + 2) ?? []).flat());
  }

  async readFile(path, known = this.ino(path)) {
    const [pieces, ino] = [[], await known];
    for (let at = 0; at < (await this.fs.getattr(ino)).size; at += 131_072) {
      const piece = this.fs.read(ino, at, 131_072);
      pieces.push(Buffer.from(piece instanceof Promise ? await piece : piece));
    }
    return Buffer.concat(pieces);
  }

  async open(path, flags = 0) {
    const existing = await this.stat(path);
    return existing
      ? this.fs.open(existing.ino, constants.O_RDWR | flags)
      : (await this.at(path, (...entry) => this.fs.create(...entry, 0o644))).handle;
  }

  async close(handle) {
    await this.fs.flush(handle);
    this.fs.release(handle);
  }

  async write(path, offset, content, flags) {
    const handle = await this.open(path, flags);
    try {
      if (content.length > 0) await this.fs.write(handle, offset, Buffer.from(content));
    } finally {
      await this.close(handle);
    }
  }

  writeFile(path, content) {
    return this.write(path, 0, content, constants.O_TRUNC);
  }

  async truncate(path, size) {
    return this.fs.setattr(await this.ino(path), { size });
  }

  unlink(path) {
    return this.at(path, (...entry) => this.fs.unlink(...entry));
  }

  rename(from, to) {
    return this.at(from, (...source) => this.at(to, (...target) => this.fs.rename(...source, ...target)));
  }

  mkdir(path) {
    return this.at(path, (...entry) => this.fs.mkdir(...entry, 0o755));
  }

  rmdir(path) {
    return this.at(path, (...entry) => this.fs.rmdir(...entry));
  }

  /** Every file's bytes, by path. */
  async tree(folder = ".") {
    const files = {};
    for (const { name, attributes } of await this.entries(folder)) {
      const path = join(folder, name);
      if (attributes.mode & constants.S_IFDIR) Object.assign(files, await this.tree(path));
      else files[path] = await this.readFile(path);
    }
    return files;
  }

  end(ending = "repack", unmounted = true) {
    return this.volume.end(ending, unmounted, {});
  }
}
