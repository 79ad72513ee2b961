import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { checkLevel, loadCodec } from "../../../src/archive/codec/load.ts";
import { CODECS } from "../../support/codecs.js";
import { compress, decompress, noise } from "../../support/forge.js";
import { scratch } from "../../support/scratch.js";

function listing(frame) {
  const path = join(scratch(), "frame.zst");
  writeFileSync(path, frame);
  return execFileSync("zstd", ["-lv", path], { encoding: "utf8", stdio: "pipe" });
}

describe.each(CODECS)("the %s codec", (name) => {
  test.each([1, 300, 16_374, 70_000, 3_000_000])(
    "writes %i bytes with a content size and no checksum",
    async (size) => {
      const frame = await (await loadCodec(name)).encode(noise(size));
      expect(decompress(frame)).toEqual(noise(size));
      expect(listing(frame)).toMatch(new RegExp(`Decompressed Size: .*\\b${size} B`));
      expect(listing(frame)).toMatch("Check: None");
      expect(listing(frame)).toMatch("Zstandard Frames: 1\n");
    },
  );

  test.each([999, 1001])("refuses a frame of 1000 bytes that claims %i", async (length) => {
    const frame = compress(noise(1000), { contentSize: false });
    await expect((await loadCodec(name)).decode(frame, length)).rejects.toThrow(/stated/);
  });

  test("notices a wrong checksum", async () => {
    const frame = compress(noise(1000), { checksum: true });
    frame[frame.length - 1] ^= 1;
    await expect((await loadCodec(name)).decode(frame, 1000)).rejects.toThrow(/checksum/i);
  });

  test("reads frames that follow each other, and refuses anything else after one", async () => {
    const [codec, plain] = [await loadCodec(name), noise(3000)];
    const skippable = Buffer.from("502a4d1802000000abcd", "hex");
    const frames = [plain.subarray(0, 1000), Buffer.alloc(0), plain.subarray(1000)].map((part) => compress(part));
    expect(await codec.decode(Buffer.concat([skippable, ...frames]), 3000)).toEqual(plain);
    await expect(codec.decode(Buffer.concat(frames), 1000)).rejects.toThrow();
    await expect(codec.decode(Buffer.concat([frames[0], Buffer.from("junk")]), 1000)).rejects.toThrow();
  });

  test.each([999, 1001])("refuses a compressed block of 1000 bytes that claims %i", async (length) => {
    const frame = compress(Buffer.alloc(1000, "abc"), { contentSize: false });
    await expect((await loadCodec(name)).decode(frame, length)).rejects.toThrow(/stated/);
  });

  test("refuses a cut frame", async () => {
    await expect((await loadCodec(name)).decode(compress(noise(1000)).subarray(0, -5), 1000)).rejects.toThrow();
  });
});

test.each(CODECS.slice(0, -1))("the %s codec keeps to a 256 KiB window, at any level", async (name) => {
  const codec = await loadCodec(name);
  const text = Buffer.from(Array.from({ length: 60_000 }, (_, line) => `line ${(line * line) % 9973}\n`).join(""));
  const [quick, small] = [await codec.encode(text, 1), await codec.encode(text, 19)];
  expect(small.length).toBeLessThan(quick.length);
  expect(listing(small)).toMatch(/Window Size: .*262144 B/);
});

test("the portable codec says that it cannot honour a level", async () => {
  const warnings = [];
  for (const level of [undefined, 3, 9]) checkLevel(await loadCodec("portable"), level, (text) => warnings.push(text));
  expect(warnings).toEqual([expect.stringContaining("level 9 needs the libzstd codec")]);
});

test.skipIf(CODECS.includes("node"))("a Node without zstd is named as the cause", async () => {
  await expect(loadCodec("node")).rejects.toThrow(/has no zstd.*Node 22\.15/);
});
