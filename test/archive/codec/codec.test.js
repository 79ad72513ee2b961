import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { checkLevel, loadCodec } from "../../../src/archive/codec/load.ts";
import { compress, decompress, noise } from "../../support/forge.js";
import { scratch } from "../../support/scratch.js";

function listing(frame) {
  const path = join(scratch(), "frame.zst");
  writeFileSync(path, frame);
  return execFileSync("zstd", ["-lv", path], { encoding: "utf8", stdio: "pipe" });
}

describe.each(["libzstd", "portable"])("the %s codec", (name) => {
  test.each([1, 300, 70_000, 3_000_000])("writes %i bytes with a content size and no checksum", async (size) => {
    const frame = await (await loadCodec(name)).encode(noise(size));
    expect(decompress(frame)).toEqual(noise(size));
    expect(listing(frame)).toMatch(new RegExp(`Decompressed Size: .*\\b${size} B`));
    expect(listing(frame)).toMatch("Check: None");
  });

  test.each([999, 1001])("refuses a frame of 1000 bytes that claims %i", async (length) => {
    const frame = compress(noise(1000), { contentSize: false });
    await expect((await loadCodec(name)).decode(frame, length)).rejects.toThrow(/stated/);
  });

  test("notices a wrong checksum", async () => {
    const frame = compress(noise(1000), { checksum: true });
    frame[frame.length - 1] ^= 1;
    await expect((await loadCodec(name)).decode(frame, 1000)).rejects.toThrow(/checksum/i);
  });

  test("refuses a cut frame", async () => {
    await expect((await loadCodec(name)).decode(compress(noise(1000)).subarray(0, -5), 1000)).rejects.toThrow();
  });
});

test("libzstd keeps to a 256 KiB window, at any level", async () => {
  const codec = await loadCodec("libzstd");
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
