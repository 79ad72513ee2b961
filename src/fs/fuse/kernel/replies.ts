// Encodes the bodies of replies; each function is named after its structure.

import { MAX_NAME_BYTES } from "../../../archive/names/file-names.js";
import { type Attributes, blocksOf, type Entry, type Usage } from "../../filesystem.js";
import { PREFERRED_IO_SIZE, STATFS_BLOCK, statfsCounts } from "../answering.js";
import type { Lifetimes } from "./caching.js";
import { MAJOR, MAX_WRITE, MINOR, PAGE_SIZE } from "./protocol.js";

const ATTR_SIZE = 88;
const ENTRY_OUT_SIZE = 40 + ATTR_SIZE;
const DIRENT_HEADER_SIZE = 24;
const MAX_BACKGROUND = 64;

/** A zeroed structure, filled in by byte offset. */
class Struct {
  readonly bytes: Buffer;
  private readonly view: DataView;

  constructor(size: number) {
    this.bytes = Buffer.allocUnsafe(size).fill(0);
    this.view = new DataView(this.bytes.buffer, this.bytes.byteOffset, size);
  }

  u16(at: number, value: number): this {
    this.view.setUint16(at, value, true);
    return this;
  }

  u32(at: number, value: number): this {
    this.view.setUint32(at, value, true);
    return this;
  }

  /** Also right for a negative time. */
  u64(at: number, value: number): this {
    return this.u32(at, value).u32(at + 4, Math.floor(value / 2 ** 32));
  }

  attr(at: number, { ino, size, atimeMs, mtimeMs, ctimeMs, mode, nlink, uid, gid }: Attributes): this {
    this.u64(at, ino)
      .u64(at + 8, size)
      .u64(at + 16, blocksOf(size));
    this.time(at + 24, at + 48, atimeMs)
      .time(at + 32, at + 52, mtimeMs)
      .time(at + 40, at + 56, ctimeMs);
    return this.u32(at + 60, mode)
      .u32(at + 64, nlink)
      .u32(at + 68, uid)
      .u32(at + 72, gid)
      .u32(at + 80, PREFERRED_IO_SIZE);
  }

  /** Without attributes, it tells the kernel that the name does not exist. */
  entry(at: number, attributes: Attributes | undefined, lifetimes: Lifetimes): this {
    this.u64(at + 16, lifetimes.name);
    return attributes
      ? this.u64(at, attributes.ino)
          .u64(at + 24, lifetimes.attributes)
          .attr(at + 40, attributes)
      : this;
  }

  private time(secondsAt: number, nanosecondsAt: number, ms: number): this {
    const seconds = Math.floor(ms / 1000);
    return this.u64(secondsAt, seconds).u32(
      nanosecondsAt,
      Math.min(Math.round((ms - seconds * 1000) * 1000), 999_999) * 1000,
    );
  }
}

export function initOut(minor: number, maxReadahead: number, features: number): Buffer {
  const out = new Struct(64).u32(0, MAJOR).u32(4, Math.min(minor, MINOR)).u32(8, maxReadahead).u32(12, features);
  return out
    .u16(16, MAX_BACKGROUND)
    .u16(18, MAX_BACKGROUND)
    .u32(20, MAX_WRITE)
    .u32(24, 1)
    .u16(28, MAX_WRITE / PAGE_SIZE).bytes;
}

export function entryOut(attributes: Attributes | undefined, lifetimes: Lifetimes): Buffer {
  return new Struct(ENTRY_OUT_SIZE).entry(0, attributes, lifetimes).bytes;
}

export function attrOut(attributes: Attributes, lifetimes: Lifetimes): Buffer {
  return new Struct(16 + ATTR_SIZE).u64(0, lifetimes.attributes).attr(16, attributes).bytes;
}

/** The negative offset leaves the pages alone. */
export function notifyInvalInodeOut(ino: number): Buffer {
  return new Struct(24).u64(0, ino).u64(8, -1).bytes;
}

export function openOut(handle: number, flags: number): Buffer {
  return new Struct(16).u64(0, handle).u32(8, flags).bytes;
}

/** `fuse_write_out` and `fuse_getxattr_out`. */
export function sizeOut(size: number): Buffer {
  return new Struct(8).u32(0, size).bytes;
}

export function statfsOut(usage: Usage): Buffer {
  const { blocks, bfree, files, ffree } = statfsCounts(usage);
  const out = new Struct(80).u64(0, blocks).u64(8, bfree).u64(16, bfree).u64(24, files).u64(32, ffree);
  return out.u32(40, STATFS_BLOCK).u32(44, MAX_NAME_BYTES).u32(48, STATFS_BLOCK).bytes;
}

/** A run of `fuse_dirent`, or of `fuse_direntplus`. */
export class DirentsOut {
  private readonly out: Struct;
  private used = 0;

  constructor(
    room: number,
    private readonly withAttributes: boolean,
  ) {
    this.out = new Struct(room);
  }

  get bytes(): Buffer {
    return this.out.bytes.subarray(0, this.used);
  }

  /** `next` is where a listing resumes after this entry. False if the entry does not fit. */
  add({ name, attributes }: Entry, next: number, lifetimes: Lifetimes): boolean {
    const { out } = this;
    const length = Buffer.byteLength(name);
    const at = this.used + (this.withAttributes ? ENTRY_OUT_SIZE : 0);
    const end = (at + DIRENT_HEADER_SIZE + length + 7) & ~7;
    if (end > out.bytes.length) return false;
    if (this.withAttributes) out.entry(this.used, attributes, lifetimes);
    out
      .u64(at, attributes.ino)
      .u64(at + 8, next)
      .u32(at + 16, length)
      .u32(at + 20, attributes.mode >> 12);
    out.bytes.write(name, at + DIRENT_HEADER_SIZE);
    this.used = end;
    return true;
  }
}
