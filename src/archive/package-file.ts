import { createHash } from "node:crypto";
import { closeSync, constants, fstatSync, openSync, statSync } from "node:fs";
import { about, EvrfsError, errorCode, ifExists } from "../util/errors.js";
import { readAt } from "../util/read-file.js";
import { KiB } from "../util/sizes.js";

/** The fingerprint of a package that cannot be read. */
export const MISSING = "missing";
const FINGERPRINT_SAMPLES = 32;
const SAMPLE_SIZE = 16 * KiB;

/** A package as it was when it was opened, in a form that another thread can use. */
export interface OpenPackage {
  readonly path: string;
  readonly fd: number;
  readonly size: number;
  readonly mtimeMs: number | undefined;
}

export function readUnchanged(file: OpenPackage, into: Buffer, offset: number): void {
  try {
    const count = readAt(file.fd, into, offset);
    // Checked after the read: a package overwritten in place may hold another asset's frame at this offset.
    const { size, mtimeMs } = fstatSync(file.fd);
    if (count < into.length || size !== file.size || mtimeMs !== file.mtimeMs) {
      throw new Error("the package was changed while it was in use; open or mount it again");
    }
  } catch (cause) {
    throw new EvrfsError("EIO", about(file.path, cause).message, { cause });
  }
}

/**
 * One package, held open from the start so that a repack or an undo elsewhere cannot change what is read.
 * A package that cannot be opened fails only when it is read.
 */
export class PackageFile {
  readonly size: number = 0;
  readonly mtimeMs: number | undefined;
  /** Why it cannot be read, if it cannot. */
  failure: EvrfsError | undefined;
  private fd = -1;
  private print: string | undefined;

  constructor(readonly path: string) {
    try {
      // Without O_NONBLOCK, a named pipe in a package's place would hang the open.
      this.fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
      const stats = fstatSync(this.fd);
      if (!stats.isFile()) throw new Error("not a regular file");
      this.size = stats.size;
      this.mtimeMs = stats.mtimeMs;
    } catch (error) {
      this.close();
      const reason = errorCode(error) === "ENOENT" ? `${path}: the package is missing` : about(path, error).message;
      this.failure = new EvrfsError("EIO", reason, { cause: error });
    }
  }

  /** Whether its path still leads to what was opened. */
  isCurrent(): boolean {
    const now = ifExists(() => statSync(this.path));
    if (!now || this.failure) return !now && this.failure !== undefined;
    return now.ino === fstatSync(this.fd).ino && now.size === this.size && now.mtimeMs === this.mtimeMs;
  }

  /** Fails unless the package holds this range. */
  require(offset: number, length: number): OpenPackage {
    const { path, fd, size, mtimeMs, failure } = this;
    if (failure) throw failure;
    if (offset + length > size) {
      throw new EvrfsError("EIO", `${path}: the package is cut short: it has ${size} of ${offset + length} bytes`);
    }
    return { path, fd, size, mtimeMs };
  }

  read(into: Buffer, offset: number): void {
    readUnchanged(this.require(offset, into.length), into, offset);
  }

  /** Recognises this package later, also in a copy of the folder. It samples, because hashing gigabytes takes long. */
  fingerprint(): string {
    if (this.failure) return MISSING;
    if (this.print !== undefined) return this.print;
    const hash = createHash("sha256");
    const sample = Buffer.allocUnsafe(Math.min(SAMPLE_SIZE, this.size));
    for (let index = 0; index < FINGERPRINT_SAMPLES; index++) {
      this.read(sample, Math.floor(((this.size - sample.length) * index) / (FINGERPRINT_SAMPLES - 1)));
      hash.update(sample);
    }
    this.print = `${this.size}:${hash.digest("hex")}`;
    return this.print;
  }

  close(): void {
    if (this.fd >= 0) closeSync(this.fd);
    this.fd = -1;
    this.failure ??= new EvrfsError("EBADF", `${this.path}: the data folder was closed`);
  }
}

export function fingerprintOf(path: string): string {
  const file = new PackageFile(path);
  try {
    return file.fingerprint();
  } finally {
    file.close();
  }
}
