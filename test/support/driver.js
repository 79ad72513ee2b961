import { constants } from "node:fs";
import { basename, dirname } from "node:path";
import { locateData } from "../../src/archive/data-folder.ts";
import { ROOT } from "../../src/fs/filesystem.ts";
import { openEditable, openReadOnly } from "../../src/fs/volume.ts";

const OWNERSHIP = { uid: 1000, gid: 100, umask: 0o022 };

/** Works the filesystem core by path, in the kernel's place. */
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
      if (content === undefined) driver.unlink(path);
      else await driver.writeFile(path, content);
    }
    return driver.end(ending);
  }

  constructor(volume) {
    this.volume = volume;
    this.fs = volume.filesystem;
  }

  stat(path) {
    return path === "." ? this.fs.getattr(ROOT) : this.fs.lookup(...this.entry(path));
  }

  ino(path) {
    const attributes = this.stat(path);
    if (!attributes) throw Object.assign(new Error(`${path}: ENOENT`), { code: "ENOENT" });
    return attributes.ino;
  }

  entry(path) {
    return [this.ino(dirname(path)), basename(path)];
  }

  list(path) {
    const listing = this.fs.opendir(this.ino(path));
    return Array.from({ length: listing.length - 2 }, (_, at) => listing.at(at + 2)?.name ?? []).flat();
  }

  async readFile(path, ino = this.ino(path)) {
    const pieces = [];
    for (let at = 0; at < this.fs.getattr(ino).size; at += 131_072) {
      const piece = this.fs.read(ino, at, 131_072);
      pieces.push(Buffer.from(piece instanceof Promise ? await piece : piece));
    }
    return Buffer.concat(pieces);
  }

  async open(path, flags = 0) {
    const existing = this.stat(path);
    return existing
      ? this.fs.open(existing.ino, constants.O_RDWR | flags)
      : this.fs.create(...this.entry(path), 0o644).handle;
  }

  close(handle) {
    this.fs.flush(handle);
    this.fs.release(handle);
  }

  async write(path, offset, content, flags) {
    const handle = await this.open(path, flags);
    try {
      if (content.length > 0) await this.fs.write(handle, offset, Buffer.from(content));
    } finally {
      this.close(handle);
    }
  }

  writeFile(path, content) {
    return this.write(path, 0, content, constants.O_TRUNC);
  }

  truncate(path, size) {
    return this.fs.setattr(this.ino(path), { size });
  }

  unlink(path) {
    this.fs.unlink(...this.entry(path));
  }

  rename(from, to) {
    return this.fs.rename(...this.entry(from), ...this.entry(to));
  }

  mkdir(path) {
    this.fs.mkdir(...this.entry(path), 0o755);
  }

  rmdir(path) {
    this.fs.rmdir(...this.entry(path));
  }

  /** Every file's bytes, by path. */
  async tree() {
    const below = (folders) => folders.flatMap((folder) => this.list(folder).map((name) => `${folder}/${name}`));
    const files = {};
    for (const path of below(below(this.list(".")))) files[path] = await this.readFile(path);
    return files;
  }

  end(ending = "repack", unmounted = true) {
    return this.volume.end(ending, unmounted, {});
  }
}
