import { constants } from "node:os";
import { EvrfsError, errorCode } from "../util/errors.js";
import type { Soon } from "../util/soon.js";

/** An inode number: unique, and never reused, within a mount. */
export type Ino = number;
/** An open file. 0 where a read-only mount needs none. */
export type Handle = number;

export const ROOT: Ino = 1;

export interface Attributes {
  readonly ino: Ino;
  /** File type and permission bits. */
  mode: number;
  size: number;
  nlink: number;
  uid: number;
  gid: number;
  atimeMs: number;
  mtimeMs: number;
  ctimeMs: number;
}

export type AttributeChanges = Partial<Pick<Attributes, "mode" | "size" | "uid" | "gid" | "atimeMs" | "mtimeMs">>;

export interface Entry {
  readonly name: string;
  readonly attributes: Attributes;
}

/** A folder's entries, "." and ".." first. Positions hold still while files come and go. */
export interface Listing {
  readonly length: number;
  /** Undefined for an entry that has gone since. */
  at(position: number): Entry | undefined;
}

export interface Usage {
  readonly bytesUsed: number;
  readonly bytesFree: number;
  readonly files: number;
  readonly filesFree: number;
}

/**
 * What a transport serves. Operations are named after system calls, and fail with an error whose `code` is an errno.
 * A name may have several spellings, which lead to one inode.
 */
export interface Filesystem {
  readonly writable: boolean;
  /** Rises with each commit, after which any file may have another size and other bytes. */
  readonly generation: number;

  lookup(parent: Ino, name: string): Soon<Attributes | undefined>;
  getattr(ino: Ino): Soon<Attributes>;
  getxattr(ino: Ino, name: string): Soon<string>;
  opendir(ino: Ino): Soon<Listing>;
  statfs(): Usage;

  /** On a writable filesystem, a handle is above 0 and below 2^31. */
  open(ino: Ino, flags: number): Soon<Handle>;
  /** Short only at the end of the file. A Buffer returned at once is lent: it is good until the next call. */
  read(ino: Ino, offset: number, length: number): Soon<Buffer>;
  /** `bytes` last only until the call returns, so a write that answers later copies them first. */
  write(handle: Handle, offset: number, bytes: Buffer): Soon<number>;
  flush(handle: Handle): Soon<void>;
  fsync(ino: Ino): Soon<void>;
  release(handle: Handle): void;

  setattr(ino: Ino, changes: AttributeChanges, handle?: Handle): Soon<Attributes>;
  create(parent: Ino, name: string, mode: number): Soon<{ attributes: Attributes; handle: Handle }>;
  unlink(parent: Ino, name: string): Soon<void>;
  rename(parent: Ino, name: string, newParent: Ino, newName: string, mayReplace?: boolean): Soon<void>;
  mkdir(parent: Ino, name: string, mode: number): Soon<Attributes>;
  rmdir(parent: Ino, name: string): Soon<void>;

  /** Counts the kernel's references to an inode. One that is unlinked lives on until they are gone. */
  retain(ino: Ino): void;
  forget(ino: Ino, count: number): void;
}

/** An everyday refusal, such as EEXIST. Unlike a fault, it is not worth a line in the log. */
export class Refusal extends EvrfsError {
  constructor(code: keyof typeof constants.errno) {
    super(code, code);
  }
}

/** The one place where an error becomes a number for the kernel. */
export function errnoOf(error: unknown): number {
  return constants.errno[errorCode(error) as keyof typeof constants.errno] ?? constants.errno.EIO;
}

/** Files count at their unpacked size, in the 512-byte units of `st_blocks`. */
export function blocksOf(size: number): number {
  return Math.ceil(size / 512);
}
