import { Malformed } from "../../own-asset.js";

/** How many bits it takes to write `value`. */
export function bitsFor(value: number): number {
  return 32 - Math.clz32(value);
}

/** Vorbis packs fields from each byte's lowest bit up. Here they have at most 24 bits. */
export class BitReader {
  #position = 0;

  constructor(
    private readonly bytes: Buffer,
    private readonly subject: string,
  ) {}

  get bitsLeft(): number {
    return 8 * this.bytes.length - this.#position;
  }

  read(width: number): number {
    if (width > this.bitsLeft) throw new Malformed(`${this.subject} is cut short`);
    const [first, skipped] = [this.#position >>> 3, this.#position & 7];
    let window = 0;
    for (let byte = 0; 8 * byte < skipped + width; byte++) window |= (this.bytes[first + byte] as number) << (8 * byte);
    this.#position += width;
    return (window >>> skipped) & ((1 << width) - 1);
  }
}

export class BitWriter {
  readonly #bytes: number[] = [];
  #held = 0;
  #heldBits = 0;

  write(value: number, width: number): number {
    this.#held |= value << this.#heldBits;
    for (this.#heldBits += width; this.#heldBits >= 8; this.#heldBits -= 8) {
      this.#bytes.push(this.#held & 0xff);
      this.#held >>>= 8;
    }
    return value;
  }

  finish(): Buffer {
    this.write(0, -this.#heldBits & 7);
    return Buffer.from(this.#bytes);
  }
}

/** Carries fields over from Wwise's packing to the standard's, which has more of them, and some wider. */
export class Transcriber {
  constructor(
    readonly from: BitReader,
    readonly to: BitWriter,
  ) {}

  copy(width: number, widened = width): number {
    return this.to.write(this.from.read(width), widened);
  }

  /** Copies a count, which is stored less one. */
  count(width: number): number {
    return this.copy(width) + 1;
  }

  copyMany(count: number, width: number): void {
    for (let done = 0; done < count; done++) this.copy(width);
  }
}
