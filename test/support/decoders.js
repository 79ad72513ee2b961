// Pillow and astcenc, as judges of what textures show and of what is encoded.

import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { BLOCKS, dds, sidesOf } from "./forge-textures.js";

/** Debian's Pillow is for Debian's Python, which need not be the first on the path. */
export const PYTHON = "/usr/bin/python3";
const TO_RGBA = `import sys
from PIL import Image
for path in sys.argv[1:]: sys.stdout.buffer.write(Image.open(path).convert("RGBA").tobytes())`;
/** Pillow 9 knows these only by their linear numbers. */
const LINEAR = { 29: 28, 72: 71, 75: 74, 78: 77, 99: 98 };
const FOURCC = { 71: "DXT1", 74: "DXT3", 77: "DXT5", 80: "ATI1" };

export function pillow(script, ...args) {
  return execFileSync(PYTHON, ["-c", script, ...args], { maxBuffer: 2 ** 30 });
}

/** Of any picture file. */
export function rgbaOf(path) {
  return pillow(TO_RGBA, path);
}

function withFile(name, bytes, use) {
  const folder = mkdtempSync(join(tmpdir(), "evrfs-test-"));
  try {
    writeFileSync(join(folder, name), bytes);
    return use(join(folder, name));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export function openWithPillow(bytes) {
  return withFile("picture", bytes, rgbaOf);
}

const u24 = (value) => [value & 255, (value >> 8) & 255, value >> 16];

export function astcFile(side, width, height, blocks) {
  return Buffer.concat([
    Buffer.from([0x13, 0xab, 0xa1, 0x5c, side, side, 1, ...[width, height, 1].flatMap(u24)]),
    blocks,
  ]);
}

/** The RGBA of one mip of a forged texture. */
export function judged(texture, layer = 0, mip = 0) {
  const [width, height] = sidesOf(texture, mip);
  const blocks = texture.blocks[layer][mip];
  if (texture.platform === "Android") {
    return withFile("in.astc", astcFile(BLOCKS.Android[texture.format][0], width, height, blocks), (path) => {
      execFileSync("astcenc", [[74, 88].includes(texture.format) ? "-ds" : "-dl", path, `${path}.png`, "-silent"]);
      return rgbaOf(`${path}.png`);
    });
  }
  const format = LINEAR[texture.format] ?? texture.format;
  if (format === 61) return Buffer.from([...blocks].flatMap((grey) => [grey, grey, grey, 255]));
  if (format === 87 || format === 91) return blocks.map((_, at) => blocks[at % 2 ? at : at ^ 2]);
  return openWithPillow(
    dds({ platform: "Win10", format, width, height, blocks: [[blocks]] }, { fourCC: FOURCC[format] }),
  );
}

export function largestDifference(a, b) {
  if (a.length !== b.length) throw new Error(`${a.length} bytes are compared with ${b.length}`);
  return a.reduce((most, value, at) => Math.max(most, Math.abs(value - b[at])), 0);
}

/** The peak signal-to-noise ratio of the colours. */
export function decibels(a, b) {
  const squares = a.reduce((sum, value, at) => (at % 4 === 3 ? sum : sum + (value - b[at]) ** 2), 0);
  return 10 * Math.log10((255 ** 2 * 0.75 * a.length) / squares);
}
