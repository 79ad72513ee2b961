import { readContent } from "../../../util/content.js";
import { Malformed } from "../../own-asset.js";
import type { SoundFile } from "../riff.js";

const [SETUP_OFFSET_AT, AUDIO_OFFSET_AT] = [40, 44];

/** A Vorbis .wem's packets, as Wwise packed them. */
export class Packets {
  readonly setup: Buffer;
  readonly #starts: number[] = [];

  private constructor(
    private readonly data: Buffer,
    format: Buffer,
  ) {
    this.setup = data.subarray(
      format.readUInt32LE(SETUP_OFFSET_AT) + 2,
      this.#end(format.readUInt32LE(SETUP_OFFSET_AT)),
    );
    for (let at = format.readUInt32LE(AUDIO_OFFSET_AT); at < data.length; at = this.#end(at)) {
      // A decoder passes over an empty packet.
      if (this.#end(at) > at + 2) this.#starts.push(at);
    }
  }

  static async read({ data, format }: SoundFile): Promise<Packets> {
    return new Packets(await readContent(data), format);
  }

  get count(): number {
    return this.#starts.length;
  }

  get byteSize(): number {
    return this.data.length + 8 * this.count;
  }

  audio(index: number): Buffer {
    const start = this.#starts[index] as number;
    return this.data.subarray(start + 2, this.#end(start));
  }

  #end(start: number): number {
    const end = start + 2 + (start + 2 <= this.data.length ? this.data.readUInt16LE(start) : 0);
    if (end > this.data.length) throw new Malformed("a Vorbis packet runs past its end");
    return end;
  }
}
