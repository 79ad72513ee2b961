// Turns oggenc's output into a Wwise .wem and a codebook library of its own, with none of evrfs' code.

import { execFileSync } from "node:child_process";
import { chunk, riff } from "./forge-media.js";

/** Bits are kept as a text of 0 and 1, in the order of the stream. */
const bitsOf = (bytes) => [...bytes].map((byte) => field(byte, 8)).join("");
const field = (value, width) => (width ? [...value.toString(2).padStart(width, "0")].reverse().join("") : "");
const numberOf = (bits) => Number.parseInt([...bits].reverse().join("") || "0", 2);
const bytesOf = (bits) => Buffer.from(bits.match(/.{1,8}/g).map(numberOf));
const ilog = (value) => (value ? value.toString(2).length : 0);
const times = (count, step) => Array.from({ length: count }, step);

/** Reads a stream, and writes what is kept of it. */
class Sieve {
  at = 0;
  kept = "";

  constructor(bytes) {
    this.bits = bitsOf(bytes);
  }

  drop(width) {
    this.at += width;
    return numberOf(this.bits.slice(this.at - width, this.at));
  }

  keep(width, narrowed = width) {
    const value = this.drop(width);
    if (value >= 2 ** narrowed) throw new Error(`${value} does not fit ${narrowed} bits`);
    this.kept += field(value, narrowed);
    return value;
  }

  take() {
    const { kept } = this;
    this.kept = "";
    return kept;
  }
}

function packetsOf(ogg) {
  const packets = [[]];
  for (let page = 0, body; page < ogg.length; page = body) {
    body = page + 27 + ogg[page + 26];
    for (const length of ogg.subarray(page + 27, body)) {
      packets.at(-1).push(ogg.subarray(body, body + length));
      body += length;
      if (length < 255) packets.push([]);
    }
  }
  return packets.slice(0, -1).map((pieces) => Buffer.concat(pieces));
}

function codebook(setup) {
  setup.drop(24);
  const [dimensions, entries] = [setup.keep(16, 4), setup.keep(24, 14)];
  if (setup.keep(1)) {
    setup.keep(5);
    for (let left = entries; left > 0; ) left -= setup.keep(ilog(left));
  } else {
    const sparse = setup.drop(1);
    const lengths = times(entries, () => (!sparse || setup.drop(1) ? setup.drop(5) : -1));
    const width = ilog(Math.max(1, ...lengths));
    setup.kept += field(width, 3) + field(sparse, 1);
    for (const length of lengths) setup.kept += length < 0 ? "0" : "1".repeat(sparse) + field(length, width);
  }
  if (setup.keep(4, 1)) {
    times(2, () => setup.keep(32));
    const width = setup.keep(4) + 1;
    setup.keep(1);
    times(Math.floor(entries ** (1 / dimensions) + 1e-9), () => setup.keep(width));
  }
  return bytesOf(setup.take());
}

function floor(setup) {
  setup.drop(16);
  const classes = times(setup.keep(5), () => setup.keep(4));
  const dimensions = times(Math.max(-1, ...classes) + 1, () => {
    const [count, subclasses] = [setup.keep(3) + 1, setup.keep(2)];
    times((subclasses ? 1 : 0) + (1 << subclasses), () => setup.keep(8));
    return count;
  });
  setup.keep(2);
  const width = setup.keep(4);
  for (const number of classes) times(dimensions[number], () => setup.keep(width));
}

function residue(setup) {
  setup.keep(16, 2);
  times(3, () => setup.keep(24));
  const count = setup.keep(6) + 1;
  setup.keep(8);
  const cascades = times(count, () => field(setup.keep(3), 3) + (setup.keep(1) ? field(setup.keep(5), 5) : ""));
  times(cascades.join("").replaceAll("0", "").length, () => setup.keep(8));
}

function mapping(setup, channels) {
  setup.drop(16);
  const submaps = setup.keep(1) ? setup.keep(4) + 1 : 1;
  if (setup.keep(1)) times(2 * (setup.keep(8) + 1), () => setup.keep(ilog(channels - 1)));
  setup.keep(2);
  if (submaps > 1) times(channels, () => setup.keep(4));
  times(submaps, () => setup.keep(24));
}

/** Whether its blocks are long. */
function mode(setup) {
  const isLong = setup.keep(1);
  setup.drop(32);
  setup.keep(8);
  return isLong;
}

function audioPacket(packet, longModes) {
  const bits = bitsOf(packet);
  const modeBits = bits.slice(1, 1 + ilog(longModes.length - 1));
  return bytesOf(modeBits + bits.slice(1 + modeBits.length + 2 * longModes[numberOf(modeBits)]));
}

/** The library has the books in reverse, so that a book's number is not its place in the setup. */
function libraryOf(books) {
  const offsets = [0];
  for (const book of books.toReversed()) offsets.push(offsets.at(-1) + book.length);
  return Buffer.concat([...books.toReversed(), Buffer.from(new Uint32Array(offsets).buffer)]);
}

/** `decoded` is oggdec's 16-bit samples of the same stream. */
export function vorbisWem(wav, quality = 3) {
  const run = (command, input, ...args) =>
    execFileSync(command, ["-Q", ...args, "-o", "-", "-"], { input, maxBuffer: 2 ** 28 });
  const ogg = run("oggenc", wav, "-q", String(quality));
  const decoded = run("oggdec", ogg, "--raw");
  const [identification, , setupPacket, ...audio] = packetsOf(ogg);
  const channels = identification[11];

  const setup = new Sieve(setupPacket.subarray(7));
  const books = times(setup.drop(8) + 1, () => codebook(setup));
  setup.kept = field(books.length - 1, 8) + books.map((_, place) => field(books.length - 1 - place, 10)).join("");
  times(setup.drop(6) + 1, () => setup.drop(16));
  const each = (part) => times(setup.keep(6) + 1, () => part(setup, channels));
  const longModes = [floor, residue, mapping, mode].map(each).at(-1);
  const packets = [bytesOf(setup.take()), ...audio.map((packet) => audioPacket(packet, longModes))];

  const format = Buffer.alloc(66);
  format.writeUInt16LE(0xffff, 0);
  format.writeUInt16LE(channels, 2);
  identification.copy(format, 4, 12, 16);
  format.writeUInt32LE(decoded.length / 2 / channels, 24);
  format.writeUInt32LE(2 + packets[0].length, 44);
  format.set([identification[28] & 15, identification[28] >> 4], 64);
  const data = Buffer.concat(packets.flatMap((packet) => [Buffer.of(packet.length, packet.length >> 8), packet]));
  return { wem: riff(chunk("fmt ", format), chunk("data", data)), library: libraryOf(books), decoded };
}

/** 16-bit samples whose clicks make the encoder change between short and long blocks. */
export function clicksAndTones(frames, channels) {
  const samples = new Int16Array(frames * channels).map((_, at) => {
    const [frame, channel] = [Math.floor(at / channels), at % channels];
    return frame % 9000 < 40 ? ((at * 7919) % 40_000) - 20_000 : 8000 * Math.sin(frame / (7 + 5 * channel));
  });
  return Buffer.from(samples.buffer);
}
