// Frames and their files as plain data, which any thread can decode.

import { setImmediate as nextTurn } from "node:timers/promises";
import type { Codec } from "../../archive/codec/codec.js";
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

export async function* piecesOf(source: FrameSource, codec: Codec, scratch: Buffer): AsyncGenerator<Buffer> {
  const frame = compressedFrame(source);
  const stream = codec.stream?.(frame);
  try {
    if (!stream) {
      const whole = Buffer.allocUnsafeSlow(frame.compressed);
      frame.read(whole, 0);
      yield await codec.decode(whole, frame.length);
      return;
    }
    for (let at = 0; at < frame.length; at += scratch.length) {
      const piece = scratch.subarray(0, frame.length - at);
      stream.readSync(piece);
      yield piece;
      await nextTurn();
    }
  } catch (error) {
    throw new Damage(frameFailure(source, error).message);
  } finally {
    stream?.close();
  }
}
