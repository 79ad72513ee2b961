import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { soundKind } from "../../src/media/sound/kind.ts";
import { readContent } from "../../src/util/content.ts";
import { bankAsset, chunk, chunksOf, pcmWem, riff, tone, wav } from "../support/forge-media.js";
import { clicksAndTones, vorbisWem } from "../support/forge-vorbis.js";
import { converted, isUnchanged, itemOf, savedAs, shown } from "../support/media-item.js";
import { scratch } from "../support/scratch.js";

const STEREO = { channels: 2, rate: 22_050 };
const WEMS = { 5: pcmWem(tone(999)), 60: pcmWem(tone(400), STEREO), 4000000000: pcmWem(tone(37)) };
const BANK = bankAsset(WEMS);
const check = (asset) => soundKind.check(itemOf(soundKind, asset));
const expectSame = (found, expected) => expect(found.toString("hex")).toBe(expected.toString("hex"));

function fileOf(bytes) {
  const path = join(scratch(), "file");
  writeFileSync(path, bytes);
  return path;
}

/** Through a file, since sox leaves the sizes open in a pipe. */
function sox(input, ...options) {
  const path = fileOf("");
  execFileSync("sox", ["-D", "-t", "wav", "-", "-t", "wav", ...options, path], { input });
  return readFileSync(path);
}

test("PCM sounds show as plain WAVs, and a bank with none as nothing", async () => {
  expect(await shown(soundKind, BANK)).toEqual({
    "5.wav": wav(tone(999)),
    "60.wav": wav(tone(400), STEREO),
    "4000000000.wav": wav(tone(37)),
  });
  expect(await shown(soundKind, bankAsset({}))).toEqual({});
});

test("a bank that is saved unchanged has the same bytes", async () => {
  expectSame((await converted(soundKind, BANK, await shown(soundKind, BANK))).bytes, BANK);
});

describe("Wwise Vorbis", () => {
  test.each([
    [1, 48_000, 3, 30_001],
    [2, 44_100, 6, 140_000],
    [2, 8000, -1, 20_000],
    [1, 24_000, 10, 50],
  ])("of %i channels at %i Hz and quality %i decodes as oggdec does", async (channels, rate, quality, frames) => {
    const { wem, library, decoded } = vorbisWem(wav(clicksAndTones(frames, channels), { channels, rate }), quality);
    const { "9.wav": found } = await shown(soundKind, bankAsset({ 9: wem }), { codebooks: fileOf(library) });
    expect(found.subarray(0, 44)).toEqual(wav(decoded, { channels, rate }).subarray(0, 44));
    expect(found.length).toBe(44 + 2 * channels * frames);
    let worst = 0;
    for (let at = 0; at < decoded.length; at += 2) {
      worst = Math.max(worst, Math.abs(found.readInt16LE(44 + at) - decoded.readInt16LE(at)));
    }
    expect(worst).toBeLessThanOrEqual(1);
  });

  const { wem, library } = vorbisWem(wav(clicksAndTones(300_000, 1)));
  const bank = bankAsset({ 9: wem, 10: WEMS[5] }, { music: [9] });

  test("any range reads alone, and what was read is no edit", async () => {
    const options = { codebooks: fileOf(library) };
    const { "9.wav": whole } = await shown(soundKind, bank, options);
    const item = itemOf(soundKind, bank);
    const facts = await soundKind.describe(item);
    for (const offset of [0, 43, 524_301, whole.length - 7, whole.length]) {
      const content = soundKind.open(item, facts, { step: "9", extension: ".wav" }, options);
      expect(await readContent(content, offset, 99)).toEqual(whole.subarray(offset, offset + 99));
    }
    expect(await isUnchanged(soundKind, bank, "9.wav", sox(whole, "-b", "24"), options)).toBe(true);
  });

  test("without codebooks it shows as .wem, and a WAV still replaces it", async () => {
    const files = await shown(soundKind, bank);
    expect(Object.keys(files)).toEqual(["9.wem", "10.wav"]);
    expectSame(files["9.wem"], wem);
    expect(await isUnchanged(soundKind, bank, "9.wem", wem)).toBe(true);
    expect(await isUnchanged(soundKind, bank, "9.wav", wav(tone(70)))).toBe(false);
    const { bytes } = await converted(soundKind, bank, { "9.wav": wav(tone(70)) });
    expectSame(bytes, bankAsset({ 9: pcmWem(tone(70)), 10: WEMS[5] }, { music: [9] }));
  });

  test("a saved .wem goes in as it is", async () => {
    expectSame((await converted(soundKind, BANK, { "5.wem": wem })).bytes, bankAsset({ ...WEMS, 5: wem }));
  });

  test("wrong codebooks are named", async () => {
    const other = vorbisWem(wav(clicksAndTones(99, 1), { rate: 8000 })).library;
    for (const codebooks of [fileOf(other), fileOf("<html>"), fileOf(""), join(scratch(), "missing")]) {
      await expect(shown(soundKind, bank, { codebooks })).rejects.toThrow(codebooks);
    }
  });
});

describe.each([
  ["mono", { channels: 1, rate: 44_100 }],
  ["stereo", { channels: 2, rate: 11_111 }],
])("a %s WAV", (_, shape) => {
  // Multiples of 256, which 8 bits can hold.
  const samples = tone(602).map((byte, at) => (at % 2 ? byte : 0));
  const clean = wav(samples, shape);
  const expected = bankAsset({ ...WEMS, 60: pcmWem(samples, shape) }, { music: [60] });
  const [format, data] = [clean.subarray(12, 36), clean.subarray(36)];

  test.each(
    Object.entries({
      "16 bits": () => clean,
      "8 bits": () => sox(clean, "-b", "8"),
      "24 bits and the extensible header": () => sox(clean, "-b", "24"),
      "24 bits and the plain header": () => sox(clean, "-t", "wavpcm", "-b", "24"),
      "32 bits": () => sox(clean, "-b", "32"),
      floats: () => sox(clean, "-e", "float", "-b", "32"),
      doubles: () => sox(clean, "-e", "float", "-b", "64"),
      "extra chunks": () => riff(chunk("bext", "odd"), [0], format, chunk("LIST", "INFO"), data, chunk("id3 ", "x")),
      "an odd chunk that is not padded": () => riff(chunk("JUNK", "odd"), format, data),
      "its format last": () => riff(data, format),
      "the open sizes of a pipe": () => Buffer.from(clean).fill(0xff, 4, 8).fill(0xff, 40, 44),
      "a tag after its end": () => Buffer.concat([clean, Buffer.from("ID3\x04\0\0\0\0\0\0")]),
    }),
  )("with %s gives the same bank, with HIRC following", async (_, save) => {
    const saved = save();
    const { bytes } = await converted(soundKind, bankAsset(WEMS, { music: [60] }), { "60.wav": saved });
    expectSame(bytes, expected);
    expect(await isUnchanged(soundKind, BANK, "60.wav", saved)).toBe(false);
    expect(await isUnchanged(soundKind, expected, "60.wav", saved)).toBe(true);
  });
});

test("floats past full scale are clipped", async () => {
  const floats = sox(wav(tone(4)), "-e", "float", "-b", "32");
  floats.set(Buffer.from(new Float32Array([1, -7, Number.NaN, 0.5]).buffer), floats.length - 16);
  const { bytes } = await converted(soundKind, BANK, { "5.wav": floats });
  const clipped = Buffer.from(new Int16Array([32767, -32768, 0, 16384]).buffer);
  expectSame(bytes, bankAsset({ ...WEMS, 5: pcmWem(clipped) }));
});

test.each([
  ["it is empty", "5.wav", () => ""],
  ["not a WAV file", "5.wav", () => "OggS and so on, and so on"],
  ["cut short: it has 56 of its 200 bytes", "5.wav", () => wav(tone(100)).subarray(0, 100)],
  ["no data chunk", "5.wav", () => wav(tone(100)).subarray(0, 38)],
  ["no samples", "5.wav", () => wav("")],
  ["6 channels", "5.wav", () => wav(tone(60), { channels: 6 })],
  ["compressed (format 0x11)", "5.wav", () => sox(wav(tone(99)), "-e", "ima-adpcm")],
  ["no sound of that id", "6.wav", () => wav(tone(9))],
  ["streams this sound", "60.wav", () => wav(tone(9))],
])("a sound is refused with: %s", async (cause, name, save) => {
  const bank = bankAsset(WEMS, { streamed: [60] });
  await expect(isUnchanged(soundKind, bank, name, save())).rejects.toThrow(cause);
  await expect(converted(soundKind, bank, { [name]: save() })).rejects.toThrow(cause);
});

test("a replacement that may go wrong in the game is warned of", async () => {
  const looped = pcmWem(tone(9), { extra: [chunk("smpl", Buffer.alloc(60))] });
  const bank = bankAsset({ ...WEMS, 7: looped }, { music: [60] });
  const warned = async (name, count = 5) => (await converted(soundKind, bank, { [name]: wav(tone(count)) })).warnings;
  expect(await warned("5.wav")).toEqual([]);
  expect(await warned("7.wav")).toEqual([expect.stringContaining("loop or cue points")]);
  expect(await warned("60.wav")).toEqual([expect.stringContaining("is music")]);
  expect(await warned("5.wav", 99_000)).toEqual([expect.stringContaining("grows its bank")]);
});

test("another bank that has the same id is named", async () => {
  const banks = { lobby: bankAsset({ 5: WEMS[5] }), arena: bankAsset({ 6: WEMS[5] }), broken: Buffer.from("?") };
  const others = () => Object.entries(banks).map(([name, asset]) => itemOf(soundKind, asset, name));
  const { warnings } = await soundKind.convert(
    { ...itemOf(soundKind, BANK), others },
    [savedAs("5.wav", wav(tone(5)))],
    {},
  );
  expect(warnings.map(({ text }) => text)).toEqual(["is also in 1 other bank, whose copy the game may play: lobby"]);
});

test("a HIRC that another tool left stale is found, and replacing the sound mends it", async () => {
  expect(await check(BANK)).toEqual([]);
  const stale = bankAsset({ ...WEMS, 5: pcmWem(tone(8)) });
  const hircOf = (asset) => chunksOf(asset.subarray(16, -8)).HIRC;
  hircOf(BANK).copy(hircOf(stale));
  expect(await check(stale)).toEqual(["sound 5: HIRC gives it 2,062 bytes, and DIDX 80"]);
  expect(await check((await converted(soundKind, stale, { "5.wav": wav(tone(9)) })).bytes)).toEqual([]);

  const wrongCodec = Buffer.from(BANK);
  hircOf(wrongCodec).writeUInt32LE(0x40001, 13);
  expect(await check(wrongCodec)).toEqual(["sound 5: HIRC gives it another codec than it has"]);
  expect(await check(BANK.subarray(0, 999))).toEqual(["the bank is shorter than its header says"]);
});
