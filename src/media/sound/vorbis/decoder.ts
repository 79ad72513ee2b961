import { formatCount } from "../../../util/text.js";
import { remembered } from "../../made.js";
import { Malformed } from "../../own-asset.js";
import type { SoundFile } from "../riff.js";
import { BitReader, BitWriter, bitsFor, Transcriber } from "./bits.js";
import { CodebookLibrary } from "./codebooks.js";
import { blockExponents, type Headers, headersOf } from "./headers.js";
import { startDecoding } from "./libvorbis.js";
import { Packets } from "./packets.js";

/** A sound as standard Vorbis. A packet's samples depend only on it and the one before, so any range decodes alone. */
class Stream {
  readonly #headers: Headers;
  readonly #modeBits: number;
  /** For each packet, how many frames there are once it is decoded. */
  readonly #ends: Float64Array;

  constructor(
    private readonly sound: SoundFile,
    readonly packets: Packets,
    private readonly library: CodebookLibrary,
  ) {
    this.#headers = headersOf(sound, packets.setup, library);
    this.#modeBits = bitsFor(this.#headers.blockFlags.length - 1);
    const exponents = blockExponents(sound);
    const quarter = (index: number) => 2 ** (exponents[this.#blockFlag(index)] as number) / 4;
    let total = 0;
    this.#ends = new Float64Array(packets.count).map((_, index) => {
      if (index > 0) total += quarter(index - 1) + quarter(index);
      return total;
    });
    if (total < sound.frames) {
      throw new Malformed(`its packets hold ${formatCount(total)} of its ${formatCount(sound.frames)} samples`);
    }
  }

  async decode(first: number, count: number): Promise<Float32Array> {
    const { channels } = this.sound;
    const whyRefused = `it is damaged, or needs other codebooks than ${this.library.path}`;
    const decodeNext = await startDecoding(this.#headers.packets, whyRefused);
    const samples = new Float32Array(count * channels);
    let index = this.#ends.findIndex((end) => end > first) - 1;
    decodeNext(this.#standardPacket(index));
    for (let at = (this.#ends[index] as number) - first; at < count; ) {
      const decoded = decodeNext(this.#standardPacket(++index));
      const end = (this.#ends[index] as number) - first;
      if (decoded[0]?.length !== end - at) throw new Malformed(whyRefused);
      for (const [channel, values] of decoded.entries()) {
        for (let frame = Math.max(at, 0); frame < Math.min(end, count); frame++) {
          samples[frame * channels + channel] = values[frame - at] as number;
        }
      }
      at = end;
    }
    return samples;
  }

  #blockFlag(index: number): number {
    if (index < 0 || index >= this.packets.count) return 0;
    return this.#headers.blockFlags[this.packets.audio(index).readUInt8(0) % 2 ** this.#modeBits] ?? 0;
  }

  /** Puts back the packet's type, and a long block's two window flags. */
  #standardPacket(index: number): Buffer {
    const packet = new Transcriber(new BitReader(this.packets.audio(index), "a packet"), new BitWriter());
    packet.to.write(0, 1);
    packet.copy(this.#modeBits);
    if (this.#blockFlag(index)) packet.to.write(this.#blockFlag(index - 1) | (this.#blockFlag(index + 1) << 1), 2);
    while (packet.from.bitsLeft > 0) packet.copy(Math.min(24, packet.from.bitsLeft));
    return packet.to.finish();
  }
}

/** Returns a function that gives `count` frames from `first` on, with the channels interleaved. */
export function vorbisDecoder(sound: SoundFile, codebooks: string | undefined) {
  const stream = remembered(
    async () => {
      if (codebooks === undefined) throw new Malformed("it is Wwise Vorbis, which takes codebooks to decode");
      return new Stream(sound, await Packets.read(sound), new CodebookLibrary(codebooks));
    },
    ({ packets }) => 2 * packets.byteSize,
  );
  return async (first: number, count: number) => (await stream()).decode(first, count);
}
