// Makes the three headers of Vorbis I from the little that Wwise keeps. Names follow section 4.2 of the specification.

import type { SoundFile } from "../riff.js";
import { BitReader, BitWriter, bitsFor, Transcriber } from "./bits.js";
import type { CodebookLibrary } from "./codebooks.js";

const [IDENTIFICATION, COMMENT, SETUP] = [1, 3, 5];
const FRAMING = 1;

export interface Headers {
  readonly packets: readonly Buffer[];
  /** For each mode, 1 if its blocks are the long ones. */
  readonly blockFlags: readonly number[];
}

/** The exponents of the short and of the long block size. */
export function blockExponents({ format }: SoundFile): [number, number] {
  return [format.readUInt8(64) & 15, format.readUInt8(65) & 15];
}

export function headersOf(sound: SoundFile, packedSetup: Buffer, library: CodebookLibrary): Headers {
  const setup = new Transcriber(new BitReader(packedSetup, "its Vorbis setup"), new BitWriter());
  const each = <T>(width: number, copyOne: () => T) => Array.from({ length: setup.count(width) }, copyOne);
  each(8, () => library.expand(setup.from.read(10), setup.to));
  setup.to.write(0, 6 + 16); // One time-domain transform, which is a placeholder.
  each(6, () => copyFloor(setup));
  each(6, () => copyResidue(setup));
  each(6, () => copyMapping(setup, sound.channels));
  const blockFlags = each(6, () => copyMode(setup));
  setup.to.write(FRAMING, 1);
  const packets = [
    packet(IDENTIFICATION, identification(sound)),
    packet(COMMENT, Buffer.from([0, 0, 0, 0, 0, 0, 0, 0, FRAMING])),
    packet(SETUP, setup.to.finish()),
  ];
  return { packets, blockFlags };
}

function packet(type: number, body: Buffer): Buffer {
  return Buffer.concat([Buffer.of(type), Buffer.from("vorbis"), body]);
}

function identification(sound: SoundFile): Buffer {
  const [short, long] = blockExponents(sound);
  const body = Buffer.alloc(23);
  body.writeUInt8(sound.channels, 4);
  body.writeUInt32LE(sound.rate, 5);
  body.set([short | (long << 4), FRAMING], 21);
  return body;
}

function copyFloor(setup: Transcriber): void {
  setup.to.write(1, 16); // Its type.
  const partitionClasses = Array.from({ length: setup.copy(5) }, () => setup.copy(4));
  const classDimensions = Array.from({ length: Math.max(-1, ...partitionClasses) + 1 }, () => {
    const [dimensions, subclassBits] = [setup.count(3), setup.copy(2)];
    const masterBooks = subclassBits > 0 ? 1 : 0;
    setup.copyMany(masterBooks + 2 ** subclassBits, 8);
    return dimensions;
  });
  setup.copy(2); // The multiplier.
  const rangeBits = setup.copy(4);
  for (const partitionClass of partitionClasses) setup.copyMany(classDimensions[partitionClass] as number, rangeBits);
}

function copyResidue(setup: Transcriber): void {
  setup.copy(2, 16); // Its type.
  setup.copyMany(3, 24); // Begin, end and partition size.
  const classifications = setup.count(6);
  setup.copy(8); // The class book.
  let books = 0;
  for (let done = 0; done < classifications; done++) {
    const cascade = setup.copy(3) | (setup.copy(1) ? setup.copy(5) << 3 : 0);
    for (let pass = 0; pass < 8; pass++) books += (cascade >> pass) & 1;
  }
  setup.copyMany(books, 8);
}

function copyMapping(setup: Transcriber, channels: number): void {
  setup.to.write(0, 16); // Its type.
  const submaps = setup.copy(1) ? setup.count(4) : 1;
  const couplingSteps = setup.copy(1) ? setup.count(8) : 0;
  setup.copyMany(2 * couplingSteps, bitsFor(channels - 1));
  setup.copy(2); // Reserved.
  if (submaps > 1) setup.copyMany(channels, 4);
  setup.copyMany(3 * submaps, 8);
}

function copyMode(setup: Transcriber): number {
  const blockFlag = setup.copy(1);
  setup.to.write(0, 16); // The window type.
  setup.to.write(0, 16); // The transform type.
  setup.copy(8); // Its mapping.
  return blockFlag;
}
