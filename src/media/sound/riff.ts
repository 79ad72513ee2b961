import { type Content, readContent } from "../../util/content.js";
import { formatCount } from "../../util/text.js";
import { Malformed } from "../own-asset.js";
import { CHUNK_HEADER, type Chunk, chunkHeader, findChunk, rangeOf, readChunks } from "./chunks.js";

const RIFF_HEADER = 12;
const MAX_CHANNELS = 32;
/** The most whose bytes a second still fit their field. */
const MAX_RATE = 2 ** 26 - 1;
/** A program that writes to a pipe cannot go back to fill the size in, and leaves at least this. */
const UNKNOWN_SIZE = 0x7fff0000;

const [INTEGER, FLOAT, EXTENSIBLE, VORBIS] = [1, 3, 0xfffe, 0xffff];
const [PLAIN_FORMAT, WWISE_PCM_FORMAT, EXTENSIBLE_FORMAT, WWISE_VORBIS_FORMAT] = [16, 24, 40, 66];
const [MONO_LAYOUT, STEREO_LAYOUT] = [0x4101, 0x3102];

/** What a sound has as 16-bit PCM. A frame is one sample of each channel. */
export interface Shape {
  readonly channels: number;
  readonly rate: number;
  readonly frames: number;
}

/** A WAV or a .wem, which is a WAV with formats of Wwise's own. */
export interface SoundFile extends Shape {
  readonly encoding: "integer" | "float" | "vorbis";
  /** Bytes in a stored sample. */
  readonly width: number;
  /** The file, if a bank can hold it as it is. */
  readonly asWem?: Content;
  readonly format: Buffer;
  readonly data: Content;
  readonly chunks: readonly Chunk[];
}

export async function readSoundFile(content: Content): Promise<SoundFile> {
  if (content.size === 0) throw new Malformed("it is empty");
  const header = await readContent(content, 0, RIFF_HEADER);
  if (!/^RIFF....WAVE/s.test(header.toString("latin1"))) throw new Malformed("it is not a WAV file");
  const chunks = await readChunks(content, RIFF_HEADER);
  const [formatChunk, data] = [findChunk(chunks, "fmt "), findChunk(chunks, "data")];
  if (!formatChunk || !data)
    throw new Malformed(`it is cut short or damaged: it has no ${data ? "fmt" : "data"} chunk`);
  if (data.body.size < data.statedSize && data.statedSize < UNKNOWN_SIZE) {
    const [has, stated] = [data.body.size, data.statedSize].map(formatCount);
    throw new Malformed(`it is cut short: it has ${has} of its ${stated} bytes of sound`);
  }
  const format = await readContent(formatChunk.body, 0, WWISE_VORBIS_FORMAT);
  const shape = readFormat(format, data.body.size);
  const riffSize = CHUNK_HEADER + header.readUInt32LE(4);
  const isWhole = riffSize <= content.size && riffSize >= data.offset + data.statedSize;
  const asWem = isWhole && isWwiseFormat(format) ? rangeOf(content, 0, riffSize) : undefined;
  if (shape.encoding === "vorbis" && !asWem) throw new Malformed("its RIFF header gives a wrong size");
  return { ...shape, asWem, format, data: data.body, chunks };
}

function isWwiseFormat(format: Buffer): boolean {
  const tag = format.readUInt16LE(0);
  return tag === VORBIS || (tag === EXTENSIBLE && format.length === WWISE_PCM_FORMAT && format.readUInt16LE(14) === 16);
}

function readFormat(format: Buffer, dataSize: number): Shape & Pick<SoundFile, "encoding" | "width"> {
  if (format.length < PLAIN_FORMAT) throw new Malformed("its fmt chunk is too short");
  const [channels, rate, bits] = [format.readUInt16LE(2), format.readUInt32LE(4), format.readUInt16LE(14)];
  if (channels < 1 || channels > MAX_CHANNELS) throw new Malformed(`it claims ${formatCount(channels)} channels`);
  if (rate < 1 || rate > MAX_RATE) throw new Malformed(`it claims ${formatCount(rate)} samples a second`);
  let tag = format.readUInt16LE(0);
  if (tag === VORBIS && format.length === WWISE_VORBIS_FORMAT) {
    return { channels, rate, frames: format.readUInt32LE(24), encoding: "vorbis", width: 0 };
  }
  if (tag === EXTENSIBLE) tag = format.length >= EXTENSIBLE_FORMAT ? format.readUInt16LE(24) : INTEGER;
  const width = Math.ceil(bits / 8);
  if (tag !== INTEGER && tag !== FLOAT) {
    throw new Malformed(`it is compressed (format 0x${tag.toString(16)}); save it as PCM or float`);
  }
  if (!(tag === FLOAT ? [4, 8] : [1, 2, 3, 4]).includes(width) || format.readUInt16LE(12) !== width * channels) {
    throw new Malformed(`its ${bits}-bit samples are of no known layout; save it as 16-bit PCM`);
  }
  const frames = Math.floor(dataSize / (width * channels));
  return { channels, rate, frames, encoding: tag === FLOAT ? "float" : "integer", width };
}

export function pcmSize({ channels, frames }: Shape): number {
  return 2 * channels * frames;
}

function pcmFormat(tag: number, size: number, { channels, rate }: Shape): Buffer {
  const format = Buffer.alloc(size);
  format.writeUInt16LE(tag, 0);
  format.writeUInt16LE(channels, 2);
  format.writeUInt32LE(rate, 4);
  format.writeUInt32LE(2 * channels * rate, 8);
  format.writeUInt16LE(2 * channels, 12);
  format.writeUInt16LE(16, 14);
  return format;
}

/** All that comes before the samples. */
function headerOf(shape: Shape, chunks: Record<string, Buffer>): Buffer {
  const rest = Buffer.concat([
    Buffer.from("WAVE"),
    ...Object.entries(chunks).flatMap(([tag, body]) => [chunkHeader(tag, body.length), body]),
    chunkHeader("data", pcmSize(shape)),
  ]);
  return Buffer.concat([chunkHeader("RIFF", rest.length + pcmSize(shape)), rest]);
}

export const WAV_HEADER = RIFF_HEADER + PLAIN_FORMAT + 2 * CHUNK_HEADER;

export function wavHeader(shape: Shape): Buffer {
  return headerOf(shape, { "fmt ": pcmFormat(INTEGER, PLAIN_FORMAT, shape) });
}

/** For mono or stereo. The junk puts the samples on a multiple of 16. */
export function wemHeader(shape: Shape): Buffer {
  const format = pcmFormat(EXTENSIBLE, WWISE_PCM_FORMAT, shape);
  format.writeUInt16LE(6, 16);
  format.writeUInt32LE(shape.channels === 1 ? MONO_LAYOUT : STEREO_LAYOUT, 20);
  return headerOf(shape, { "fmt ": format, JUNK: Buffer.alloc(4) });
}
