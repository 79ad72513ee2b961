export const CODEC_CHOICES = ["auto", "libzstd", "portable"] as const;
export type CodecChoice = (typeof CODEC_CHOICES)[number];

export const DEFAULT_LEVEL = 3;
export const MAX_LEVEL = 22;

/** A frame's bytes, wherever they are. */
export interface CompressedFrame {
  readonly compressed: number;
  /** What it must decode to. */
  readonly length: number;
  read(into: Buffer, at: number): void;
}

/** Decodes a frame piece by piece. The piece that completes it also checks that the frame ends there. */
export interface FrameStream {
  /** Fills `into` on this thread. */
  readSync(into: Buffer): void;
  /** Fills `into` on the thread pool. */
  read(into: Buffer): Promise<void>;
  close(): void;
}

export interface Codec {
  readonly name: Exclude<CodecChoice, "auto">;
  /** Makes a frame that states its content size and has no checksum. */
  encode(plain: Buffer, level?: number): Promise<Buffer>;
  /** Yields exactly `length` bytes, or fails. */
  decode(frame: Buffer, length: number): Promise<Buffer>;
  /** Absent where the codec can only decode a frame whole. */
  readonly stream?: (frame: CompressedFrame) => FrameStream;
}

export function wrongLength(length: number): Error {
  return new Error(`it does not decode to its stated ${length} bytes`);
}
