import { promisify } from "node:util";
import * as zlib from "node:zlib";
import { errorCode } from "../../util/errors.js";
import { MiB } from "../../util/sizes.js";
import { type Codec, DEFAULT_LEVEL, PARAMETER, WINDOW_LOG, windowLogMax, wrongLength } from "./codec.js";
import { framesIn, mayDecodeWhole, withContentSize } from "./frame-format.js";

const MAX_CHUNK = 128 * MiB;

interface Options {
  params: Record<number, number>;
  chunkSize: number;
  pledgedSrcSize?: number;
  maxOutputLength?: number;
}
type Call = (input: Buffer, options: Options, done: (error: Error | null, output: Buffer) => void) => void;

/** The zstd that Node has had since 22.15. It works only on whole frames. */
export function nodeCodec(): Codec {
  const { zstdCompress, zstdDecompress } = zlib as { zstdCompress?: Call; zstdDecompress?: Call };
  if (!zstdCompress || !zstdDecompress) throw new Error(`Node ${process.versions.node} has no zstd`);
  const [compress, decompress] = [promisify(zstdCompress), promisify(zstdDecompress)];

  return {
    name: "node",

    async encode(plain, level = DEFAULT_LEVEL) {
      const output = await compress(plain, {
        params: { [PARAMETER.level]: level, [PARAMETER.windowLog]: WINDOW_LOG },
        pledgedSrcSize: plain.length,
        chunkSize: roomFor(plain.length + (plain.length >> 7)),
      });
      return withContentSize(output, plain.length);
    },

    async decode(bytes, length) {
      // Node takes cut input for whole, and stops after one frame, so the frames are found here.
      const frames = framesIn(bytes);
      if (!mayDecodeWhole(frames, length)) throw wrongLength(length);
      const pieces: Buffer[] = [];
      let left = length;
      for (const frame of frames) {
        const piece = await decompress(frame.bytes, {
          params: { [PARAMETER.windowLogMax]: windowLogMax(length) },
          maxOutputLength: left + 1,
          chunkSize: roomFor(Math.min(left, frame.most, MAX_CHUNK)),
        }).catch((error) => {
          throw errorCode(error) === "ERR_BUFFER_TOO_LARGE"
            ? wrongLength(length)
            : new Error(error.message.toLowerCase());
        });
        left -= piece.length;
        if (left < 0) break;
        pieces.push(piece);
      }
      if (left !== 0) throw wrongLength(length);
      return pieces.length === 1 ? (pieces[0] as Buffer) : Buffer.concat(pieces);
    },
  };
}

/** One chunk saves a copy. It is never quite full, for then Node would append an empty frame. */
function roomFor(size: number): number {
  return size + 128;
}
