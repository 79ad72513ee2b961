// Builds a small data folder to try evrfs on: `sample.ts <data>`. Everything in it is made up.

import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { build } from "../src/tasks/build.js";
import { Random } from "./random.js";

type Files = Record<string, Buffer | string>;
/** Red, green and blue, each from 0 to 1, for a point whose coordinates run from -1 to 1. */
type Picture = (x: number, y: number) => number[];

const PICTURES: Record<string, [side: number, Picture]> = {
  sample_arena_floor: [128, (x, y) => [0.1, 0.3, 0.4 + 0.4 * ((Math.floor(4 * x) + Math.floor(4 * y)) & 1)]],
  sample_banner_blue: [128, (x, y) => [0.1, (x + 1) / 3, Math.abs(x + y) < 0.4 ? 1 : 0.6]],
  sample_banner_orange: [128, (x, y) => [1, Math.abs(x - y) < 0.4 ? 0.7 : 0.4, 0.1]],
  sample_disc: [128, (x, y) => [0.2, 0.9, 1].map((tint) => tint * Math.sin(4 * Math.hypot(x, y)) ** 8)],
  sample_sky: [512, (x, y) => [(y + 1) / 3, (x + 2) / 8, (2 - y) / 3]],
};

/** An uncompressed 32-bit DDS image. */
function dds(side: number, picture: Picture): Buffer {
  const header = { 4: 124, 8: 0x100f, 12: side, 16: side, 20: 4 * side, 108: 0x1000 };
  const pixelFormat = { 76: 32, 80: 0x41, 88: 32, 92: 0xff0000, 96: 0xff00, 100: 0xff, 104: 0xff000000 };
  const image = withFields(128 + 4 * side * side, { ...header, ...pixelFormat });
  image.write("DDS ");
  for (let pixel = 0; pixel < side * side; pixel++) {
    const colour = picture((2 * (pixel % side)) / side - 1, (2 * Math.floor(pixel / side)) / side - 1);
    image.set([...colour.toReversed().map((level) => 255 * level), 255], 128 + 4 * pixel);
  }
  return image;
}

function withFields(size: number, fields: Record<number, number>): Buffer {
  const bytes = Buffer.alloc(size);
  for (const [at, value] of Object.entries(fields)) bytes.writeUInt32LE(value, Number(at));
  return bytes;
}

function baseSet(): Files {
  const files: Files = {
    "CJsonResourceWin10/sample_settings": `${JSON.stringify({ gravity: 0, disc_speed: 18 }, null, 2)}\n`,
    "CJsonResourceWin10/sample_teams": `${JSON.stringify({ teams: ["blue", "orange"], players: 4 }, null, 2)}\n`,
    "CLanguageTableResourceWin10/sample_menu": "play=PLAY\nquit=QUIT\n",
    "CScriptResourceWin10/sample_goal": "when the disc enters a goal, add 2 points\n",
    "CWWiseSoundBankResourceWin10/5cc240a3c89102da": new Random(1).bytes(40_000),
  };
  for (const [name, [side, picture]] of Object.entries(PICTURES)) {
    const image = dds(side, picture);
    const descriptor = withFields(256, { 192: 1, 232: side, 236: side, 244: image.length });
    files[`CGTextureResourceWin10GPU/${name}.dds`] = image;
    files[`CGTextureResourceWin10/${name}`] = descriptor;
  }
  return files;
}

async function buildSet(data: string, set: string, files: Files): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), "evrfs-sample-"));
  try {
    for (const [path, content] of Object.entries(files)) {
      mkdirSync(dirname(join(folder, path)), { recursive: true });
      writeFileSync(join(folder, path), content);
    }
    await build(folder, data, { set });
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const [data] = process.argv.slice(2);
if (data === undefined) throw new Error("Usage: sample.ts <data>");
await buildSet(data, "r14netclient", baseSet());
await buildSet(data, "r14netclient_en_US", { "CLanguageTableResourceWin10/sample_menu": "play=Play\nquit=Quit\n" });
