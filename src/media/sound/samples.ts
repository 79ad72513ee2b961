import { setImmediate } from "node:timers/promises";
import { type Content, contentOfBytes, joinContents, readContent } from "../../util/content.js";
import { madeInPieces } from "../made.js";
import { rangeOf } from "./chunks.js";
import { pcmSize, type SoundFile, wavHeader } from "./riff.js";
import { vorbisDecoder } from "./vorbis/decoder.js";

/** Samples that are made in one go, before other requests get their turn. Vorbis takes some 15 ms for them. */
const PIECE_SAMPLES = 2 ** 18;

/** Gives `count` frames from `first` on, channels interleaved, with full scale at 1. */
type FrameReader = (first: number, count: number) => Promise<Float32Array | Float64Array>;

function sampleReader({ encoding, width }: SoundFile): (bytes: Buffer, at: number) => number {
  if (encoding === "float") return (bytes, at) => (width === 4 ? bytes.readFloatLE(at) : bytes.readDoubleLE(at));
  if (width === 1) return (bytes, at) => bytes.readUInt8(at) / 128 - 1;
  const fullScale = 2 ** (8 * width - 1);
  return (bytes, at) => bytes.readIntLE(at, width) / fullScale;
}

function plainFrames(sound: SoundFile): FrameReader {
  const { data, width, channels } = sound;
  const sampleAt = sampleReader(sound);
  return async (first, count) => {
    const bytes = await readContent(data, first * channels * width, count * channels * width);
    return new Float64Array(count * channels).map((_, index) => sampleAt(bytes, index * width));
  };
}

function to16Bits(samples: Float32Array | Float64Array): Buffer {
  const rounded = new Int16Array(samples.length);
  for (let at = 0; at < samples.length; at++) {
    rounded[at] = Math.max(-32768, Math.min(32767, Math.floor((samples[at] as number) * 32768 + 0.5)));
  }
  return Buffer.from(rounded.buffer);
}

/** The sound as 16-bit PCM. Only the pieces that are read are worked out. */
export function samplesOf(sound: SoundFile, codebooks?: string): Content {
  const { encoding, width, channels, frames } = sound;
  if (width === 2) return rangeOf(sound.data, 0, pcmSize(sound));
  const readFrames = encoding === "vorbis" ? vorbisDecoder(sound, codebooks) : plainFrames(sound);
  const pieceFrames = Math.floor(PIECE_SAMPLES / channels);
  return madeInPieces(pcmSize(sound), 2 * channels * pieceFrames, async (start) => {
    await setImmediate();
    const first = start / (2 * channels);
    return to16Bits(await readFrames(first, Math.min(pieceFrames, frames - first)));
  });
}

export function wavOf(sound: SoundFile, codebooks?: string): Content {
  return joinContents([contentOfBytes(wavHeader(sound)), samplesOf(sound, codebooks)]);
}
