import { onThreadPool } from "../../util/ffi.js";
import { KiB, MiB } from "../../util/sizes.js";
import { BLOCK_SIZE } from "../limits.js";
import { type CompressedFrame, type FrameStream, PARAMETER, windowLogMax, wrongLength } from "./codec.js";
import { type Context, checked, type Libzstd, RESET_SESSION, type Span } from "./libzstd-binding.js";

/** Holds any shared frame whole, which lets zstd decode it straight into the output. */
const INPUT_SIZE = BLOCK_SIZE + 4 * KiB;
const MAX_IDLE_DECODERS = 8;
const MAX_IDLE_DECODER_SIZE = 4 * MiB;

export interface Decoder {
  readonly context: Context;
  readonly input: Buffer;
}

/** zstd writes only into the buffers given, so no frame can expand past its stated length. */
export class LibzstdStream implements FrameStream {
  private decoder: Decoder | undefined;
  private input = { size: 0, pos: 0 };
  private consumed = 0;
  private produced = 0;
  private atFrameEnd = false;

  constructor(
    private readonly zstd: Libzstd,
    private readonly idle: Decoder[],
    private readonly frame: CompressedFrame,
  ) {
    this.decoder = idle.pop() ?? { context: zstd.createDCtx(), input: Buffer.allocUnsafeSlow(INPUT_SIZE) };
    zstd.resetDCtx(this.decoder.context, RESET_SESSION);
    zstd.setDParameter(this.decoder.context, PARAMETER.windowLogMax, windowLogMax(frame.length));
  }

  readSync(into: Buffer): void {
    const steps = this.steps(into);
    for (let step = steps.next(); !step.done; ) step = steps.next(this.zstd.decompressStream(...step.value));
  }

  async read(into: Buffer): Promise<void> {
    const steps = this.steps(into);
    for (let step = steps.next(); !step.done; ) {
      step = steps.next(await onThreadPool(this.zstd.decompressStream, ...step.value));
    }
  }

  close(): void {
    const { decoder, zstd, idle } = this;
    this.decoder = undefined;
    if (!decoder) return;
    if (idle.length < MAX_IDLE_DECODERS && zstd.sizeofDCtx(decoder.context) <= MAX_IDLE_DECODER_SIZE)
      idle.push(decoder);
    else zstd.freeDCtx(decoder.context);
  }

  /** Yields each call into zstd that filling `into` takes, so that it can run on either thread. */
  private *steps(into: Buffer): Generator<[Context, Span, Span], void, number> {
    const { decoder, frame } = this;
    if (!decoder) throw new Error("the stream is closed");
    const completes = this.produced + into.length === frame.length;
    let filled = 0;
    while (filled < into.length || (completes && !this.finished)) {
      if (this.input.pos === this.input.size) this.refill(decoder.input);
      const output = { bytes: into, size: into.length, pos: filled };
      const input = { bytes: decoder.input, size: this.input.size, pos: this.input.pos };
      const hint = checked(this.zstd, yield [decoder.context, output, input]);
      if (output.pos === filled && input.pos === this.input.pos) throw wrongLength(frame.length);
      this.atFrameEnd = hint === 0;
      this.input.pos = input.pos;
      filled = output.pos;
    }
    this.produced += filled;
  }

  private get finished(): boolean {
    return this.atFrameEnd && this.input.pos === this.input.size && this.consumed === this.frame.compressed;
  }

  private refill(buffer: Buffer): void {
    const size = Math.min(buffer.length, this.frame.compressed - this.consumed);
    if (size > 0) this.frame.read(buffer.subarray(0, size), this.consumed);
    this.consumed += size;
    this.input = { size, pos: 0 };
  }
}
