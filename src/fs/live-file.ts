import * as fs from "node:fs";
import { promisify } from "node:util";
import type { Overlay } from "../store/overlay.js";
import { isScratchId } from "../store/scratch.js";
import { sealOf } from "../store/seal.js";
import { FileContent, piecesOf } from "../util/content.js";
import { about, EvrfsError, ifExists } from "../util/errors.js";
import { renameSync } from "../util/in-use.js";
import { readAt } from "../util/read-file.js";
import type { View, ViewEntry } from "../view/view.js";
import type { Attributes } from "./filesystem.js";
import { dropSetId, FileNode, type Link } from "./nodes.js";

const { O_CREAT, O_EXCL, O_NOFOLLOW, O_RDWR } = fs.constants;
const fsync = promisify(fs.fsync);

/** A file that is open or was touched in an editable volume: its bytes in the overlay, and its "open" mark. */
export class LiveFile extends FileNode {
  openCount = 0;
  /** The open handles that have changed it. */
  writers = 0;
  /** Whether it differs in any way from its packed entry, and so must be remembered. */
  touched = false;
  /** A write failed, or a crash may have cut one short. Only a whole save mends that. */
  damaged = false;
  /** Whether a power cut could lose some of its bytes. */
  unsynced = false;
  /** Rises with each change to its bytes. */
  version = 0;
  /** What its "open" mark holds; undefined if it has none. */
  mark: string | undefined;
  /** A temporary file that has its bytes, while it has no name or has outlived a conversion. */
  aside: string | undefined;
  private fd: number | undefined;

  constructor(
    private readonly overlay: Overlay,
    link: Link,
    attributes: Attributes,
  ) {
    super(link, attributes);
  }

  override get isPinned(): boolean {
    return this.openCount > 0 || this.aside !== undefined;
  }

  get path(): string {
    return this.aside ?? this.overlay.pathOf(this.id);
  }

  /** Its own bytes, as they are now. */
  get content(): FileContent {
    return new FileContent(this.path, this.attributes.size);
  }

  /** Makes it a new, empty file. */
  create(): void {
    this.fd = fs.openSync(this.path, O_RDWR | O_CREAT | O_EXCL);
    this.changed(0);
  }

  /** Copies the first `keep` packed bytes into the overlay. The copy appears whole or not at all. */
  async copyUp(keep = Number.POSITIVE_INFINITY): Promise<void> {
    if (!this.packed) return;
    const temporary = this.overlay.temporary();
    try {
      await writePieces(temporary, piecesOf(this.packed.content, 0, keep));
      if (this.parent) renameSync(temporary, this.overlay.pathOf(this.id));
    } catch (error) {
      fs.rmSync(temporary, { force: true });
      throw error;
    }
    this.dropAside();
    if (!this.parent) this.aside = temporary;
    this.packed = undefined;
    this.touched = true;
    this.attributes.size = Math.min(this.attributes.size, keep);
  }

  /** Gives up its own bytes for an entry that has the same. */
  becomePacked(entry: ViewEntry, view: View): void {
    this.closeDescriptor();
    this.follow(entry, view);
    this.damaged = this.unsynced = false;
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
      this.damaged = true;
      if (done === 0) throw error;
    }
    this.changed(Math.max(this.attributes.size, offset + done));
    return done;
  }

  truncate(size: number): void {
    if (size !== this.attributes.size) this.withDescriptor((fd) => fs.ftruncateSync(fd, size));
    if (size === 0) this.damaged = false;
    this.changed(size);
  }

  async sync(): Promise<void> {
    const { version } = this;
    // A descriptor of its own, since the file's may be closed meanwhile.
    const fd = this.packed ? undefined : ifExists(() => fs.openSync(this.path, O_RDWR | O_NOFOLLOW));
    if (fd !== undefined) await fsync(fd).finally(() => fs.closeSync(fd));
    if (version === this.version) this.unsynced = false;
    this.updateMark();
  }

  /** What its "open" mark should hold, if it were no scratch file. */
  wantedMark(): string | undefined {
    if (this.writers > 0) return "";
    if (this.packed) return undefined;
    if (this.damaged) return "";
    return this.unsynced ? this.mark || sealOf(this.content) : undefined;
  }

  updateMark(): void {
    if (!this.parent || isScratchId(this.id)) return;
    const wanted = this.wantedMark();
    if (wanted === this.mark) return;
    if (wanted === undefined) this.overlay.clearMark(this.id, "open");
    else this.overlay.setMark(this.id, "open", wanted);
    this.mark = wanted;
  }

  /** It opens again when it is needed. Some drives lose track of a descriptor whose file is renamed. */
  closeDescriptor(): void {
    if (this.fd !== undefined) fs.closeSync(this.fd);
    this.fd = undefined;
  }

  dropAside(): void {
    this.closeDescriptor();
    if (this.aside) fs.rmSync(this.aside, { force: true });
    this.aside = undefined;
  }

  private changed(size: number): void {
    this.attributes.size = size;
    this.attributes.mtimeMs = this.attributes.ctimeMs = Date.now();
    dropSetId(this.attributes);
    this.touched = this.unsynced = true;
    this.version++;
  }

  private withDescriptor<T>(use: (fd: number) => T): T {
    try {
      if (this.fd === undefined) {
        this.overlay.unshare(this.aside ?? this.overlay.prepare(this.id));
        this.fd = fs.openSync(this.path, O_RDWR | O_NOFOLLOW);
      }
      return use(this.fd);
    } catch (error) {
      throw about(this.path, error);
    }
  }
}

/** Synced, or a power cut could turn bytes that nobody changed into an edit of zeros. Returns the size. */
export async function writePieces(path: string, pieces: AsyncIterable<Buffer>): Promise<number> {
  const fd = fs.openSync(path, O_RDWR | O_CREAT | O_EXCL);
  try {
    let size = 0;
    for await (const piece of pieces) {
      fs.writeFileSync(fd, piece);
      size += piece.length;
    }
    if (size > 0) await fsync(fd);
    return size;
  } finally {
    fs.closeSync(fd);
  }
}
