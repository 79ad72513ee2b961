/** The best comes first. */
export const CODEC_NAMES = ["libzstd", "node", "portable"] as const;
export const CODEC_CHOICES = ["auto", ...CODEC_NAMES] as const;
export type CodecChoice = (typeof CODEC_CHOICES)[number];

/** zstd's own numbers for its settings. */
export const PARAMETER = { level: 100, windowLog: 101, windowLogMax: 100 } as const;

export const DEFAULT_LEVEL = 3;
export const MAX_LEVEL = 22;
/** 256 KiB. The game's limit is unknown, and this is the most careful value in use. */
export const WINDOW_LOG = 18;
const DEFAULT_WINDOW_LOG_MAX = 27;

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

/** The largest window that a frame of `length` bytes may ask for. */
export function windowLogMax(length: number): number {
  return Math.max(DEFAULT_WINDOW_LOG_MAX, Math.ceil(Math.log2(length)));
}

export function wrongLength(length: number): Error {
  return new Error(`it does not decode to its stated ${length} bytes`);
}
