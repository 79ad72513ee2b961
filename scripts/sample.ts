// Builds a small data folder to try evrfs on: `sample.ts <data>`. Everything in it is made up.

import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { hashName, type Sym, toHex } from "../src/archive/symbol.js";
import { build } from "../src/tasks/build.js";
import { bankAsset, jsonAsset, pcmWem, tableAsset } from "../test/support/forge-media.js";
import { texture, textureAssets } from "../test/support/forge-textures.js";
import { BLUE, banner, disc, floor, ORANGE, type Picture, poster, sky } from "./sample-pictures.js";

type Files = Record<string, Buffer | string>;

const [RGBA8, BC1, BC7] = [29, 72, 99];
const TEXTURES: Record<string, [Picture, shape: object]> = {
  sample_arena_floor: [floor, { format: BC1, width: 512 }],
  sample_banner_blue: [banner(BLUE), { format: BC7, width: 512 }],
  sample_banner_orange: [banner(ORANGE), { format: BC7, width: 512 }],
  sample_disc: [disc, { format: RGBA8, width: 256 }],
  sample_posters: [poster, { format: RGBA8, width: 128, layers: 4 }],
  sample_sky: [sky, { format: BC7, width: 1024, height: 512, streamed: true }],
};
const RATE = 48_000;

/** Notes of these pitches, one after another, each ringing on. */
function chime(...pitches: number[]): Buffer {
  const note = (pitch: number, time: number) => (time < 0 ? 0 : Math.sin(2 * Math.PI * pitch * time) / 2000 ** time);
  const samples = new Int16Array(RATE).map((_, at) =>
    pitches.reduce((level, pitch, place) => level + 9000 * note(pitch, at / RATE - place / 10), 0),
  );
  return pcmWem(Buffer.from(samples.buffer));
}

function menu(play: string, quit: string): Files {
  const texts = { [toHex(hashName("menu_play"))]: play, [toHex(hashName("menu_quit"))]: quit };
  return { "CLanguageTableResourceWin10/sample_menu": tableAsset(texts) };
}

function baseSet(): Files {
  const files: Files = {
    ...menu("PLAY", "QUIT"),
    "CJsonResourceWin10/sample_settings": jsonAsset("sample_settings", '{"gravity":0,"disc_speed":18}'),
    "CJsonResourceWin10/sample_teams": jsonAsset("sample_teams", '{"teams":["blue","orange"],"players":4}'),
    "CScriptResourceWin10/sample_goal": "when the disc enters a goal, add 2 points\n",
    "CWWiseSoundBankResourceWin10/sample_effects": bankAsset({ 1001: chime(523, 659, 784), 1002: chime(392, 262) }),
  };
  for (const [name, [picture, shape]] of Object.entries(TEXTURES)) {
    const paint = (u: number, v: number, layer: number) => picture(2 * u - 1, 2 * v - 1, layer);
    const painted: object = { ...shape, paint };
    for (const [type, file, bytes] of textureAssets(name, texture(painted)) as [Sym, Sym, Buffer][]) {
      files[`${toHex(type)}/${file === hashName(name) ? name : toHex(file)}`] = bytes;
    }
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
await buildSet(data, "r14netclient_en_US", menu("Play", "Quit"));
