// Frames and their files as plain data, which any thread can decode.

import { setImmediate as nextTurn } from "node:timers/promises";
import type { Codec, FrameStream } from "../../archive/codec/codec.js";
import { compressedFrame, type FrameSource, frameFailure } from "../../archive/frame.js";
import type { Extent } from "../../archive/slicer.js";

export interface PlannedFile extends Extent {
  /** Relative to the folder. */
  readonly path: string;
}

export interface PlannedFrame {
  readonly source: FrameSource;
  /** In the order of their bytes. */
  readonly files: readonly PlannedFile[];
}

export interface LostAsset {
  path: string;
  reason: string;
}

/** Costs one frame's files. Any other failure, such as a full disk, ends the work. */
export class Damage extends Error {}

/** What is made of one frame's bytes. */
export interface PieceTaker {
  /** It needs no further piece. */
  readonly isDone: boolean;
  /** The bytes need last only for the call. */
  take(piece: Buffer): void;
}

/** A plain loop, because V8 spends longer on compiling a chain of async generators than a search spends in them. */
export async function decodeInto(taker: PieceTaker, source: FrameSource, codec: Codec, scratch: Buffer): Promise<void> {
  const stream = codec.stream?.(compressedFrame(source));
  if (!stream) return taker.take(await decodeWhole(source, codec));
  try {
    for (let at = 0; at < source.length && !taker.isDone; at += scratch.length) {
      taker.take(decodeNext(source, stream, scratch.subarray(0, source.length - at)));
      await nextTurn();
    }
  } finally {
    stream.close();
  }
}

function decodeNext(source: FrameSource, stream: FrameStream, piece: Buffer): Buffer {
  try {
    stream.readSync(piece);
    return piece;
  } catch (error) {
    throw new Damage(frameFailure(source, error).message);
  }
}

async function decodeWhole(source: FrameSource, codec: Codec): Promise<Buffer> {
  try {
    const whole = Buffer.allocUnsafeSlow(source.compressed);
    compressedFrame(source).read(whole, 0);
    return await codec.decode(whole, source.length);
  } catch (error) {
    throw new Damage(frameFailure(source, error).message);
  }
}
