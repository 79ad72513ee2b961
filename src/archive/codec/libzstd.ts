import { onThreadPool } from "../../util/ffi.js";
import { sum } from "../../util/task.js";
import { type Codec, type CompressedFrame, DEFAULT_LEVEL, PARAMETER, WINDOW_LOG, wrongLength } from "./codec.js";
import { framesIn } from "./frame-format.js";
import { bindLibzstd, type Context, checked } from "./libzstd-binding.js";
import { type Decoder, LibzstdStream } from "./libzstd-stream.js";

let codec: Required<Codec> | undefined;

/** The system's zstd library. Contexts are dear to make, so idle ones are kept. */
export function libzstdCodec(): Required<Codec> {
  if (codec) return codec;
  const zstd = bindLibzstd();
  const idleEncoders: Context[] = [];
  const idleDecoders: Decoder[] = [];
  const stream = (frame: CompressedFrame) => new LibzstdStream(zstd, idleDecoders, frame);

  codec = {
    name: "libzstd",
    stream,

    async encode(plain, level = DEFAULT_LEVEL) {
      const context = idleEncoders.pop() ?? zstd.createCCtx();
      try {
        checked(zstd, zstd.setCParameter(context, PARAMETER.level, level));
        checked(zstd, zstd.setCParameter(context, PARAMETER.windowLog, WINDOW_LOG));
        const frame = Buffer.allocUnsafeSlow(zstd.compressBound(plain.length));
        const size = await onThreadPool(zstd.compress, context, frame, frame.length, plain, plain.length);
        return frame.subarray(0, checked(zstd, size));
      } finally {
        idleEncoders.push(context);
      }
    },

    async decode(frame, length) {
      // The blocks' own headers must bear out the length before that much is allocated.
      if (length > sum(framesIn(frame), ({ most }) => most)) throw wrongLength(length);
      const decoding = stream({ compressed: frame.length, length, read: (into, at) => frame.copy(into, 0, at) });
      try {
        const plain = Buffer.allocUnsafeSlow(length);
        await decoding.read(plain);
        return plain;
      } finally {
        decoding.close();
      }
    },
  };
  return codec;
}
