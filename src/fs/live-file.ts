import * as fs from "node:fs";
import { promisify } from "node:util";
import type { AssetSet } from "../archive/asset-set.js";
import type { Reader } from "../archive/reader.js";
import type { Overlay } from "../store/overlay.js";
import { isAsset, type Place } from "../store/place.js";
import { about, EvrfsError } from "../util/errors.js";
import { readAt } from "../util/read-file.js";
import type { Attributes } from "./filesystem.js";
import type { PackedAsset } from "./xattrs.js";

const { O_CREAT, O_EXCL, O_NOFOLLOW, O_RDWR } = fs.constants;
const fsync = promisify(fs.fsync);

/** Where a file is, and what it is called there. */
export interface Address {
  readonly set: AssetSet;
  readonly place: Place;
  readonly name: string;
}

/** A file that is open or was touched in an editable mount. Its bytes are a packed asset's, or its own in the overlay. */
export class LiveFile {
  /** Undefined once it is unlinked. */
  address: Address | undefined;
  openCount = 0;
  /** Whether it differs in any way from what the manifest says, and so must be remembered. */
  touched: boolean;
  /** Whether the overlay marks it as being written. */
  marked = false;
  /** The open handles that have changed it. */
  private writers = 0;
  /** Held while the file is open, or unlinked and so has no path. */
  private fd: number | undefined;
  private copying: Promise<void> | undefined;

  constructor(
    private readonly overlay: Overlay,
    readonly attributes: Attributes,
    address: Address,
    /** Undefined once it has bytes of its own. */
    public packed?: PackedAsset,
  ) {
    this.address = address;
    this.touched = packed === undefined;
  }

  /** Makes a new, empty file. */
  create(): void {
    const { set, place } = this.address as Address;
    this.fd = fs.openSync(this.overlay.prepare(set, place), O_RDWR | O_CREAT | O_EXCL);
  }

  /** Copies the first `keep` packed bytes into the overlay. The copy appears whole or not at all. */
  async copyUp(reader: Reader, keep = Number.POSITIVE_INFINITY): Promise<void> {
    while (this.copying) await this.copying.catch(() => {});
    if (!this.packed) return;
    this.copying = this.copy(reader, this.packed, keep).finally(() => {
      this.copying = undefined;
    });
    await this.copying;
  }

  read(into: Buffer, offset: number): Buffer {
    const bytes = into.subarray(0, Math.max(0, this.attributes.size - offset));
    if (this.withDescriptor((fd) => readAt(fd, bytes, offset)) === bytes.length) return bytes;
    throw new EvrfsError("EIO", `${this.path}: the file was cut short behind the mount's back`);
  }

  /** Goes straight to the overlay, so that it outlives this process and a full disk is the writer's to see. */
  write(bytes: Buffer, offset: number): number {
    let done = 0;
    try {
      this.withDescriptor((fd) => {
        while (done < bytes.length) done += fs.writeSync(fd, bytes, done, bytes.length - done, offset + done);
      });
    } catch (error) {
      if (done === 0) throw error;
    }
    this.changed(Math.max(this.attributes.size, offset + done));
    return done;
  }

  truncate(size: number): void {
    this.withDescriptor((fd) => fs.ftruncateSync(fd, size));
    this.changed(size);
  }

  async sync(): Promise<void> {
    if (!this.packed) await fsync(this.descriptor());
  }

  /** Called before a handle's first change, so that no crash leaves a half-written file unmarked. */
  beginWriting(): void {
    if (this.address && !this.marked) {
      this.overlay.prepare(this.address.set, this.address.place);
      this.overlay.setMark(this.address.place, "open", true);
    }
    this.marked = true;
    this.writers++;
  }

  endWriting(): void {
    if (--this.writers > 0) return;
    this.marked = false;
    if (this.address) this.overlay.setMark(this.address.place, "open", false);
  }

  /** Moves its own bytes, over `replaced` if given. The one rename is what makes the move take effect. */
  moveTo(to: Address, replaced: LiveFile | undefined): void {
    const { overlay } = this;
    const from = this.address as Address;
    const target = overlay.prepare(to.set, to.place);
    if (target === this.path) {
      // Only the spelling changes.
      this.address = to;
      return;
    }
    if (this.marked) overlay.setMark(to.place, "open", true);
    this.markRemovedIfPacked();
    replaced?.holdBytes();
    fs.renameSync(this.path, target);
    if (replaced) replaced.detach();
    this.address = to;
    this.attributes.ctimeMs = Date.now();
    overlay.setMark(from.place, "open", false);
    overlay.setMark(to.place, "open", this.marked);
  }

  unlink(): void {
    const { place } = this.address as Address;
    this.markRemovedIfPacked();
    this.holdBytes();
    if (!this.packed) fs.unlinkSync(this.path);
    this.detach();
    if (this.marked) this.overlay.setMark(place, "open", false);
  }

  closeDescriptor(): void {
    if (this.fd !== undefined) fs.closeSync(this.fd);
    this.fd = undefined;
  }

  private get path(): string {
    return this.address ? this.overlay.pathOf(this.address.place) : this.overlay.folder;
  }

  private markRemovedIfPacked(): void {
    const { set, place } = this.address as Address;
    this.overlay.prepare(set, place);
    if (isAsset(place) && set.index.find(place) !== undefined) this.overlay.setMark(place, "removed", true);
  }

  /** The kernel may still open or read a file after its name is gone. */
  private holdBytes(): void {
    if (!this.packed) this.descriptor();
  }

  private detach(): void {
    this.address = undefined;
    this.attributes.nlink = 0;
    this.touched = true;
  }

  private changed(size: number): void {
    this.attributes.size = size;
    this.attributes.mtimeMs = this.attributes.ctimeMs = Date.now();
  }

  private descriptor(): number {
    if (this.fd === undefined) {
      const { set, place } = this.address as Address;
      this.overlay.unshare(this.overlay.prepare(set, place));
      this.fd = fs.openSync(this.path, O_RDWR | O_NOFOLLOW);
    }
    return this.fd;
  }

  private withDescriptor<T>(use: (fd: number) => T): T {
    try {
      return use(this.descriptor());
    } catch (error) {
      throw about(this.path, error);
    }
  }

  private async copy(reader: Reader, { set, row }: PackedAsset, keep: number): Promise<void> {
    const temporary = this.overlay.temporary();
    const fd = fs.openSync(temporary, O_RDWR | O_CREAT | O_EXCL);
    try {
      for await (const piece of reader.pieces(set, row, 0, keep)) fs.writeFileSync(fd, piece);
      // Or a power cut could turn bytes that nobody changed into an edit of zeros.
      if (keep > 0) await fsync(fd);
      // The file may have been unlinked while the copy ran.
      if (this.address) fs.renameSync(temporary, this.overlay.prepare(this.address.set, this.address.place));
    } catch (error) {
      fs.closeSync(fd);
      throw error;
    } finally {
      fs.rmSync(temporary, { force: true });
    }
    this.fd = fd;
    this.packed = undefined;
    this.touched = true;
    this.attributes.size = Math.min(this.attributes.size, keep);
  }
}
