import type { AttributeChanges } from "../../filesystem.js";
import { IN_HEADER_SIZE, SetattrField } from "./protocol.js";

/**
 * Decodes the request in the channel's buffer; each method is named after its structure. The next request overwrites
 * the buffer, so a handler takes what it needs before it waits.
 */
export class Request {
  private readonly view: DataView;

  constructor(readonly buffer: Buffer) {
    this.view = new DataView(buffer.buffer, buffer.byteOffset, buffer.length);
  }

  get opcode(): number {
    return this.view.getUint32(4, true);
  }

  get unique(): bigint {
    return this.view.getBigUint64(8, true);
  }

  get node(): number {
    return this.u64(16 - IN_HEADER_SIZE);
  }

  initIn() {
    return { major: this.u32(0), minor: this.u32(4), maxReadahead: this.u32(8), features: this.u32(12) };
  }

  /** LOOKUP, UNLINK and RMDIR carry only a name. */
  name(): string {
    return this.text(0);
  }

  forgetIn(): number {
    return this.u64(0);
  }

  batchForgetIn(): { node: number; count: number }[] {
    return Array.from({ length: this.u32(0) }, (_, index) => ({
      node: this.u64(8 + 16 * index),
      count: this.u64(16 + 16 * index),
    }));
  }

  setattrIn(): { changes: AttributeChanges; handle: number | undefined } {
    const valid = this.u32(0);
    const given = (field: number, value: number) => (valid & field ? value : undefined);
    const time = (seconds: number, nanoseconds: number) =>
      Number(this.view.getBigInt64(IN_HEADER_SIZE + seconds, true)) * 1000 + this.u32(nanoseconds) / 1e6;
    return {
      handle: given(SetattrField.FH, this.u64(8)),
      changes: {
        size: given(SetattrField.SIZE, this.u64(16)),
        atimeMs: given(SetattrField.ATIME, time(32, 56)),
        mtimeMs: given(SetattrField.MTIME, time(40, 60)),
        mode: given(SetattrField.MODE, this.u32(68)),
        uid: given(SetattrField.UID, this.u32(76)),
        gid: given(SetattrField.GID, this.u32(80)),
      },
    };
  }

  mknodIn() {
    return { mode: this.u32(0), name: this.text(16) };
  }

  mkdirIn() {
    return { mode: this.u32(0), name: this.text(8) };
  }

  createIn() {
    return { mode: this.u32(4), name: this.text(16) };
  }

  renameIn(hasFlags: boolean) {
    const namesAt = hasFlags ? 16 : 8;
    const newNameAt = this.buffer.indexOf(0, IN_HEADER_SIZE + namesAt) + 1 - IN_HEADER_SIZE;
    return {
      newParent: this.u64(0),
      flags: hasFlags ? this.u32(8) : 0,
      name: this.text(namesAt),
      newName: this.text(newNameAt),
    };
  }

  openIn(): number {
    return this.u32(0);
  }

  /** FLUSH, RELEASE and RELEASEDIR begin with the handle. */
  handle(): number {
    return this.u64(0);
  }

  readIn() {
    return { handle: this.u64(0), offset: this.u64(8), size: this.u32(16) };
  }

  writeIn() {
    const start = IN_HEADER_SIZE + 40;
    return { handle: this.u64(0), offset: this.u64(8), bytes: this.buffer.subarray(start, start + this.u32(16)) };
  }

  /** The room for the answer; 0 asks for its size. LISTXATTR sends this without a name. */
  xattrRoom(): number {
    return this.u32(0);
  }

  xattrName(): string {
    return this.text(8);
  }

  private u32(at: number): number {
    return this.view.getUint32(IN_HEADER_SIZE + at, true);
  }

  private u64(at: number): number {
    return this.u32(at) + this.u32(at + 4) * 2 ** 32;
  }

  private text(at: number): string {
    const start = IN_HEADER_SIZE + at;
    return this.buffer.toString("utf8", start, this.buffer.indexOf(0, start));
  }
}
