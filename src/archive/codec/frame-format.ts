// What can be learnt of zstd frames (RFC 8878) without decoding them.

import { KiB, MiB } from "../../util/sizes.js";
import { sum } from "../../util/task.js";

const MAGIC = 0xfd2fb528;
const SKIPPABLE_MAGIC = 0x184d2a50;
const MAX_BLOCK = 128 * KiB;

const FLAGS_AT = 4;
const FOUR_BYTE_SIZE = 0x80;
const SINGLE_SEGMENT = 0x20;
const CHECKSUM = 0x04;
const [RUN_BLOCK, COMPRESSED_BLOCK, RESERVED_BLOCK] = [1, 2, 3];

/** Enough of a frame's start for `statesContentSize` and `hasChecksum`. */
export const FRAME_PREFIX_SIZE = FLAGS_AT + 1;

export function statesContentSize(frame: Buffer): boolean {
  return contentSizeBytes(frame.readUInt8(FLAGS_AT)) > 0;
}

export function hasChecksum(frame: Buffer): boolean {
  return (frame.readUInt8(FLAGS_AT) & CHECKSUM) !== 0;
}

export function withContentSize(frame: Buffer, length: number): Buffer {
  if (statesContentSize(frame)) return frame;
  const flags = frame.readUInt8(FLAGS_AT);
  const blocks = headerSize(flags);
  const sized = Buffer.concat([frame.subarray(0, blocks), Buffer.alloc(4), frame.subarray(blocks)]);
  sized.writeUInt8(flags | FOUR_BYTE_SIZE, FLAGS_AT);
  sized.writeUInt32LE(length, blocks);
  return sized;
}

export interface Frame {
  readonly bytes: Buffer;
  /** The least and the most that it can decode to, by its block headers. */
  readonly least: number;
  readonly most: number;
}

/** Whether memory for `length` bytes is justified, and enough. Honest frames may use short blocks, so there is slack. */
export function mayDecodeWhole(frames: readonly Frame[], length: number): boolean {
  const [least, most] = [sum(frames, (frame) => frame.least), sum(frames, (frame) => frame.most)];
  return least <= length && length <= most && most <= Math.min(8 * length + 32 * MiB, length + 512 * MiB);
}

/** The frames that hold data. Fails unless `bytes` is nothing but whole frames. */
export function framesIn(bytes: Buffer): Frame[] {
  const frames: Frame[] = [];
  let at = 0;
  const take = (count: number): number => {
    at += count;
    if (at > bytes.length) throw new Error("it is cut short");
    return at - count;
  };
  do {
    const [start, bounds] = [at, { least: 0, most: 0 }];
    const magic = bytes.readUInt32LE(take(4));
    if ((magic & ~0xf) === SKIPPABLE_MAGIC) {
      take(bytes.readUInt32LE(take(4)));
      continue;
    }
    if (magic !== MAGIC) throw new Error("it is not a zstd frame");
    const flags = bytes.readUInt8(take(1));
    take(headerSize(flags) - FRAME_PREFIX_SIZE);
    for (let last = 0; !last; ) {
      const header = bytes.readUIntLE(take(3), 3);
      const [kind, size] = [(header >> 1) & 3, header >> 3];
      if (kind === RESERVED_BLOCK || size > MAX_BLOCK) throw new Error("it has an invalid block");
      take(kind === RUN_BLOCK ? 1 : size);
      bounds.least += kind === COMPRESSED_BLOCK ? 0 : size;
      bounds.most += kind === COMPRESSED_BLOCK ? MAX_BLOCK : size;
      last = header & 1;
    }
    if (flags & CHECKSUM) take(4);
    frames.push({ bytes: bytes.subarray(start, at), ...bounds });
  } while (at < bytes.length);
  return frames;
}

function contentSizeBytes(flags: number): number {
  const code = flags >> 6;
  return code === 0 ? Number((flags & SINGLE_SEGMENT) !== 0) : 2 ** code;
}

function headerSize(flags: number): number {
  const windowBytes = flags & SINGLE_SEGMENT ? 0 : 1;
  const dictionaryBytes = (1 << (flags & 3)) >> 1;
  return FRAME_PREFIX_SIZE + windowBytes + dictionaryBytes + contentSizeBytes(flags);
}
