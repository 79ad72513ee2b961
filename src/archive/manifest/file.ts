import { createHash } from "node:crypto";
import { about, EvrfsError } from "../../util/errors.js";
import { readLimited } from "../../util/read-file.js";
import { MiB } from "../../util/sizes.js";
import { sum } from "../../util/task.js";
import type { Codec } from "../codec/codec.js";
import { framesIn } from "../codec/frame-format.js";
import { decodingFailure } from "../damage.js";
import { MAX_MANIFEST_BODY } from "../limits.js";
import { Manifest } from "./manifest.js";

const MAGIC = "ZSTD";
const HEADER_LENGTH_AT = 4;
const BODY_LENGTH_AT = 8;
const COMPRESSED_LENGTH_AT = 16;
const WRAPPER_SIZE = 24;
export const STOCK_HEADER_LENGTH = 16;

/** A manifest as it is on disk: a 24-byte wrapper around one zstd frame. */
export class ManifestFile {
  /** A repack reads its manifest back, and opens it a moment later in its place. That need not decode it again. */
  private static latest: WeakRef<ManifestFile> | undefined;
  private digest: string | undefined;

  private constructor(
    readonly bytes: Buffer,
    readonly manifest: Manifest,
  ) {}

  static async read(path: string, codec: Codec): Promise<ManifestFile> {
    try {
      const bytes = readLimited(path, MAX_MANIFEST_BODY + 2 * MiB);
      if (!bytes) throw tooLarge();
      const latest = ManifestFile.latest?.deref();
      const file = latest?.bytes.equals(bytes) ? latest : await ManifestFile.decode(bytes, codec);
      ManifestFile.latest = new WeakRef(file);
      return file;
    } catch (error) {
      throw about(path, error);
    }
  }

  static async decode(bytes: Buffer, codec: Codec): Promise<ManifestFile> {
    const { frame, length } = unwrap(bytes);
    let body: Buffer;
    try {
      const most = sum(framesIn(frame), (each) => each.most);
      if (most < length) throw new Error(`it cannot hold the ${length} bytes that it states`);
      body = await codec.decode(frame, length);
    } catch (cause) {
      throw decodingFailure("the manifest", cause);
    }
    return new ManifestFile(bytes, new Manifest(body));
  }

  get hash(): string {
    this.digest ??= sha256(this.bytes);
    return this.digest;
  }

  /** Mod tools write nonsense here, so only `verify` and `manifest` look at it. */
  get headerLength(): number {
    return this.bytes.readUInt32LE(HEADER_LENGTH_AT);
  }

  get compressedLength(): number {
    return Number(this.bytes.readBigUInt64LE(COMPRESSED_LENGTH_AT));
  }
}

export async function wrapManifest(body: Buffer, codec: Codec): Promise<Buffer> {
  if (body.length > MAX_MANIFEST_BODY) throw tooLarge();
  const frame = await codec.encode(body);
  const wrapper = Buffer.alloc(WRAPPER_SIZE);
  wrapper.write(MAGIC);
  wrapper.writeUInt32LE(STOCK_HEADER_LENGTH, HEADER_LENGTH_AT);
  wrapper.writeBigUInt64LE(BigInt(body.length), BODY_LENGTH_AT);
  wrapper.writeBigUInt64LE(BigInt(frame.length), COMPRESSED_LENGTH_AT);
  return Buffer.concat([wrapper, frame]);
}

export function sha256(bytes: Buffer): string {
  return createHash("sha256").update(bytes).digest("hex");
}

function unwrap(bytes: Buffer): { frame: Buffer; length: number } {
  if (bytes.length === 0) throw new EvrfsError("EIO", "the manifest is empty");
  if (!MAGIC.startsWith(bytes.toString("latin1", 0, MAGIC.length))) {
    throw new EvrfsError("EIO", `not a manifest: it does not start with "${MAGIC}"`);
  }
  if (bytes.length < WRAPPER_SIZE) throw cutShort(bytes.length, WRAPPER_SIZE);
  const length = Number(bytes.readBigUInt64LE(BODY_LENGTH_AT));
  if (length > MAX_MANIFEST_BODY) throw tooLarge();
  const end = WRAPPER_SIZE + Number(bytes.readBigUInt64LE(COMPRESSED_LENGTH_AT));
  if (bytes.length < end) throw cutShort(bytes.length, end);
  return { frame: bytes.subarray(WRAPPER_SIZE, end), length };
}

function cutShort(size: number, needed: number): EvrfsError {
  return new EvrfsError("EIO", `the manifest is cut short: it has ${size} of ${needed} bytes`);
}

function tooLarge(): EvrfsError {
  return new EvrfsError("EFBIG", `the manifest's body is over the limit of ${MAX_MANIFEST_BODY / MiB} MiB`);
}
