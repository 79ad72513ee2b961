import type { Codec, CompressedFrame } from "./codec/codec.js";
import { FRAME_PREFIX_SIZE } from "./codec/frame-format.js";
import { EvrfsError, explain } from "./errors.js";
import type { FrameRow } from "./manifest/layout.js";
import type { PackageFile } from "./package-file.js";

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

  /** Names this frame in a codec's error. A failure to read the package is already named, and may pass. */
  failed(cause: unknown): EvrfsError {
    if (cause instanceof EvrfsError) return cause;
    const message = `${this.file.path}: frame ${this.number} is damaged: ${explain(cause)}`;
    this.damage = new EvrfsError("EIO", message, { cause });
    return this.damage;
  }
}
