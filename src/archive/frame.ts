import type { EvrfsError } from "../util/errors.js";
import type { Codec, CompressedFrame } from "./codec/codec.js";
import { FRAME_PREFIX_SIZE } from "./codec/frame-format.js";
import { Damage, decodingFailure } from "./damage.js";
import type { FrameRow } from "./manifest/layout.js";
import { type OpenPackage, type PackageFile, readUnchanged } from "./package-file.js";

/** A frame in a form that another thread can use. */
export interface FrameSource {
  readonly file: OpenPackage;
  readonly number: number;
  readonly offset: number;
  readonly compressed: number;
  readonly length: number;
}

export function compressedFrame({ file, offset, compressed, length }: FrameSource): CompressedFrame {
  return { compressed, length, read: (into, at) => readUnchanged(file, into, offset + at) };
}

/** Names the frame in a codec's error. A failure to read the package is already named. */
export function frameFailure({ file, number }: Frame | FrameSource, cause: unknown): EvrfsError {
  return decodingFailure(`${file.path}: frame ${number}`, cause);
}

let nextId = 0;

/** One data frame of an open set. */
export class Frame implements CompressedFrame {
  /** Unique in this process, for caches. */
  readonly id = nextId++;
  readonly compressed: number;
  readonly length: number;
  /** Set once the frame has failed to decode, so that later reads fail at once. */
  damage: EvrfsError | undefined;

  constructor(
    readonly number: number,
    readonly row: FrameRow,
    readonly file: PackageFile,
  ) {
    this.compressed = row.compressed;
    this.length = row.length;
  }

  /** Fails unless the package holds the frame. */
  source(): FrameSource {
    const { number, compressed, length, row } = this;
    return { file: this.file.require(row.offset, compressed), number, offset: row.offset, compressed, length };
  }

  read(into: Buffer, at: number): void {
    this.file.require(this.row.offset, this.compressed);
    this.file.read(into, this.row.offset + at);
  }

  readCompressed(): Buffer {
    this.file.require(this.row.offset, this.compressed);
    const bytes = Buffer.allocUnsafeSlow(this.compressed);
    this.read(bytes, 0);
    return bytes;
  }

  readPrefix(): Buffer {
    const prefix = Buffer.alloc(FRAME_PREFIX_SIZE);
    this.read(prefix, 0);
    return prefix;
  }

  async decode(codec: Codec): Promise<Buffer> {
    try {
      return await codec.decode(this.readCompressed(), this.length);
    } catch (error) {
      throw this.failed(error);
    }
  }

  /** Decodes on the thread pool, in pieces no larger than `scratch` if the codec can. Each piece replaces the last. */
  async *pieces(codec: Codec, scratch: Buffer): AsyncGenerator<Buffer> {
    if (!codec.stream) {
      yield await this.decode(codec);
      return;
    }
    const stream = codec.stream(this);
    try {
      for (let at = 0; at < this.length; at += scratch.length) {
        const piece = scratch.subarray(0, Math.min(scratch.length, this.length - at));
        await stream.read(piece);
        yield piece;
      }
    } catch (error) {
      throw this.failed(error);
    } finally {
      stream.close();
    }
  }

  /** Remembers a failure to decode, but not one that may pass, such as to read the package. */
  failed(cause: unknown): EvrfsError {
    const error = frameFailure(this, cause);
    if (error instanceof Damage) this.damage = error;
    return error;
  }
}
