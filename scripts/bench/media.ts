// Textures through the media view: reading, listing, repacking and memory.

import assert from "node:assert/strict";
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { hashName, toHex } from "../../src/archive/symbol.js";
import { MiB } from "../../src/util/sizes.js";
import { astcFile, decibels, largestDifference, PYTHON, rgbaOf } from "../../test/support/decoders.js";
import { dds, pixelsOfPng, png } from "../../test/support/forge-textures.js";
import { medians, peakMemory, run } from "./measure.js";
import { evrfs, type Mounted, TRANSPORTS, withEvrfs } from "./mounts.js";
import type { Context, Experiment, Row } from "./report.js";
import { SET, type Sets } from "./sets.js";
import {
  ALBUM_TEXTURES,
  FORMATS,
  type Format,
  forged,
  GAME_TEXTURES,
  gameTextures,
  largeTexture,
  madeAssets,
  photoLike,
  SIDE,
} from "./texture-assets.js";

const CACHE_MIB = 64;
/** Pillow times itself, so that Python's start does not count against it. */
const PILLOW = `import sys, time
from PIL import Image, DdsImagePlugin, PngImagePlugin
start = time.perf_counter()
Image.open(sys.argv[1]).save(sys.argv[2], compress_level=1)
print(time.perf_counter() - start)`;

const FOLDER = `${SET}/textures`;
const fileOf = (name: string) => `${FOLDER}/${toHex(hashName(name))}.png`;

function withMedia<T>(sets: Sets, data: string, flags: string[], use: (mount: Mounted) => T): Promise<T> {
  return withEvrfs(sets, data, ["--view", "media", ...flags], use);
}

/** The large texture of a format, and a tiny one. */
function setOf(sets: Sets, format: Format): Promise<string> {
  return sets.dataOf(`texture-${FORMATS[format]}`, async () => {
    const large = await largeTexture(sets, format);
    return [...madeAssets("large", large), ...madeAssets("tiny", forged({ platform: large.platform }))];
  });
}

/** Returns what times the peer, and leaves its PNG at `output`. */
function peerOf(sets: Sets, data: string, format: Format, output: string): () => number {
  const source = sets.scratch(format.startsWith("ASTC") ? "peer.astc" : "peer.dds");
  const platform = format.startsWith("ASTC") ? "Android" : "Win10";
  const mip = `${SET}/RawTexturePackfile${platform}/${toHex(hashName("large_mip11"))}`;
  const folder = sets.scratch("mip");
  evrfs("extract", data, folder, mip, "--naming", "hex");
  const [found] = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const blocks = readFileSync(join(found?.parentPath ?? "", found?.name ?? ""));
  if (platform === "Android") {
    writeFileSync(source, astcFile(Number(format.at(-1)), SIDE, SIDE, blocks));
    return () => run("astcenc", ["-dl", source, output]).seconds;
  }
  const shape = { platform, format: FORMATS[format], width: SIDE, height: SIDE, blocks: [[blocks]] };
  writeFileSync(source, dds(shape, { fourCC: format === "BC1" ? "DXT1" : undefined }));
  return () => Number(run(PYTHON, ["-c", PILLOW, source, output]).result);
}

async function reading({ sets, runs }: Context, format: Format): Promise<Row[]> {
  const data = await setOf(sets, format);
  const [theirs, ours] = [sets.scratch("theirs.png"), sets.scratch("ours.png")];
  const read = (transport: string, isFirst: boolean) => () =>
    withMedia(sets, data, ["--transport", transport], ({ path }) => {
      if (!isFirst) run("cp", [join(path, fileOf("tiny")), sets.scratch("tiny.png")]);
      return run("dd", [`if=${join(path, fileOf("large"))}`, `of=${ours}`, "bs=128K"]).seconds;
    });
  const [peer = 0, first = 0, ...values] = await medians(runs, [
    peerOf(sets, data, format, theirs),
    read("kernel", true),
    ...TRANSPORTS.map((transport) => read(transport, false)),
  ]);
  assert.ok(largestDifference(rgbaOf(ours), rgbaOf(theirs)) <= 2);
  const against = { name: format.startsWith("ASTC") ? "`astcenc -dl`" : "Pillow", values: [peer] };
  const work = `read a ${SIDE}² ${format} as PNG`;
  return [
    { work, unit: "s", values, against: { ...against, target: 0.5 } },
    { work: "… straight after mounting, while the decoder starts", unit: "s", values: [first], against },
  ];
}

/** Saves a picture into a fresh copy of the BC7 set, and times the command that repacks. */
async function repack(sets: Sets, paint: (pixels: Buffer) => void): Promise<number> {
  const data = sets.scratch("painted");
  cpSync(await setOf(sets, "BC7"), data, { recursive: true });
  const painted = await withMedia(sets, data, ["--write", "--no-repack"], ({ path }) => {
    const pixels = pixelsOfPng(readFileSync(join(path, fileOf("large"))));
    paint(pixels.data);
    writeFileSync(join(path, fileOf("large")), png(pixels));
    return pixels.data;
  });
  run("sync", []);
  const { seconds } = evrfs("repack", data, "--codec", "libzstd");
  const packed = await withMedia(sets, data, [], ({ path }) => rgbaOf(join(path, fileOf("large"))));
  assert.ok(decibels(painted, packed) > 40);
  return seconds;
}

export const MEDIA: Record<string, Experiment> = {
  async "texture-read"(context) {
    const rows: Row[] = [];
    for (const format of Object.keys(FORMATS) as Format[]) rows.push(...(await reading(context, format)));
    return rows;
  },

  async "texture-list"({ sets, runs }) {
    const data = await sets.dataOf("textures", gameTextures);
    const list = (transport: string) =>
      withMedia(sets, data, ["--transport", transport], ({ path }) => {
        const { seconds, result } = run("ls", ["-l", join(path, FOLDER)]);
        assert.equal(result.match(/\.png$/gm)?.length, GAME_TEXTURES);
        return seconds;
      });
    const firstList = (transport: string) => {
      process.env.XDG_CACHE_HOME = sets.scratch("cache");
      return list(transport);
    };
    const first = await medians(
      runs,
      TRANSPORTS.map((transport) => () => firstList(transport)),
    );
    const next = await medians(
      runs,
      TRANSPORTS.map((transport) => () => list(transport)),
    );
    const mount = (view: string) => () => withEvrfs(sets, data, ["--view", view], ({ seconds }) => seconds);
    const [media = 0, raw = 0] = await medians(runs, [mount("media"), mount("raw")]);
    return [
      { work: "`ls -l` of 12,275 textures, first mount", unit: "s", values: first, limit: 3 },
      { work: "… on the next mount", unit: "s", values: next, limit: 0.5 },
      {
        work: "`mount --view media`",
        unit: "s",
        values: [media],
        against: { name: "the raw view", values: [raw], target: 1 },
      },
    ];
  },

  async "texture-repack"({ sets, runs }) {
    const other = photoLike(2).data;
    const patch = (pixels: Buffer) => {
      for (let y = 1001; y < 1065; y++) other.copy(pixels, 4 * (y * SIDE + 703), 4 * y * SIDE, 4 * (y * SIDE + 64));
    };
    const [patched = 0, repainted = 0] = await medians(runs, [
      () => repack(sets, patch),
      () => repack(sets, (pixels) => pixels.set(other)),
    ]);
    return [
      { work: `\`repack\` of a ${SIDE}² BC7 with a 64² patch`, unit: "s", values: [patched], limit: 1.5 },
      { work: "… wholly repainted", unit: "s", values: [repainted], limit: 3 },
    ];
  },

  async thumbnails({ sets }) {
    const data = await sets.dataOf("album", function* () {
      const shapes = [99, 72, 77].map((format) => forged({ format, width: SIDE, streamed: true }));
      for (let number = 0; number < ALBUM_TEXTURES; number++)
        yield* madeAssets(`photo_${number}`, shapes[number % 3] ?? forged({}));
    });
    const values: number[] = [];
    for (const transport of TRANSPORTS) {
      const peak = await withMedia(
        sets,
        data,
        ["--transport", transport, "--cache-size", `${CACHE_MIB}M`],
        ({ path, pid }) => {
          // A thumbnailer reads each file whole, several at a time.
          const { result } = run("sh", ["-c", "ls | xargs -P 4 -n 1 cksum"], join(path, FOLDER));
          assert.equal(result.trim().split("\n").length, ALBUM_TEXTURES);
          return peakMemory(pid);
        },
      );
      values.push(peak / 1e6);
    }
    const against = { name: "the cache and 300 MB", values: [(CACHE_MIB * MiB) / 1e6 + 300], target: 1 };
    return [{ work: `peak memory, reading ${ALBUM_TEXTURES} textures of ${SIDE}²`, unit: "MB", values, against }];
  },
};
