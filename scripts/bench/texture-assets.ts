// Sets of textures for the media view's benchmarks.

import { readFileSync, writeFileSync } from "node:fs";
import { hashName } from "../../src/archive/symbol.js";
import { textureKind } from "../../src/media/texture/kind.js";
import { contentOfBytes } from "../../src/util/content.js";
import { picture, png, readTexture, texture, textureAssets } from "../../test/support/forge-textures.js";
import { Random } from "../random.js";
import { gameLike, type MadeAsset } from "./assets.js";
import { run } from "./measure.js";
import type { Sets } from "./sets.js";

export const SIDE = 2048;
export const GAME_TEXTURES = 12_275;
export const ALBUM_TEXTURES = 90;
export const FORMATS = { BC7: 99, BC1: 72, "ASTC 4x4": 73, "ASTC 8x8": 87 };
export type Format = keyof typeof FORMATS;

type Forged = ReturnType<typeof texture>;
type Triple = [bigint, bigint, Buffer];

export function forged(shape: object): Forged {
  return texture(shape);
}

export function madeAssets(name: string, whole: Forged): MadeAsset[] {
  return (textureAssets(name, whole) as Triple[]).map(([type, file, bytes]) => ({ type, file, bytes }));
}

/** Gradients, edges and grain, so that neither the encoders nor the peers' deflate have it easy. */
export function photoLike(seed: number) {
  const random = new Random(seed);
  return picture(SIDE, SIDE, (x: number, y: number) => {
    const shade = (Math.sin(x / 23 + seed) * Math.sin(y / 31) > 0.6 ? 40 : 0) + 6 * random.next();
    return [90 + 80 * Math.sin(x / 161 + seed), 100 + 90 * Math.cos(y / 183), 80 + 70 * Math.sin((x + y) / 97)].map(
      (value) => value + shade,
    );
  });
}

/** A streamed texture of that picture. ASTC comes from astcenc, which uses more kinds of block than evrfs' encoder. */
export async function largeTexture(sets: Sets, name: Format): Promise<Forged> {
  const file = png(photoLike(1));
  const [kind, block] = name.split(" ");
  const platform = kind === "ASTC" ? "Android" : "Win10";
  const blank = forged({ platform, format: FORMATS[name], width: SIDE, streamed: true, paint: () => [0, 0, 0] });
  if (block) {
    const [from, to] = [sets.scratch("source.png"), sets.scratch("source.astc")];
    writeFileSync(from, file);
    run("astcenc", ["-cl", from, to, block, "-fast"]);
    return { ...blank, blocks: [blank.blocks[0]?.with(0, readFileSync(to).subarray(16)) ?? []] };
  }
  const finder = (assets: MadeAsset[]) => (type: bigint, file: bigint) =>
    assets.findLast((asset) => asset.type === type && asset.file === file)?.bytes as Buffer;
  const before = madeAssets(name, blank);
  const asset = (key: { type: bigint; file: bigint }) => contentOfBytes(finder(before)(key.type, key.file));
  const saved = [{ extension: ".png", content: contentOfBytes(file) }];
  const { assets } = await textureKind.convert({ platform, file: hashName(name), asset }, saved, {});
  return readTexture(name, finder([...before, ...assets.map(({ key, bytes }) => ({ ...key, bytes }))]));
}

/** The game's count and share of streamed textures, small, with other assets between their descriptors. */
export function* gameTextures(): Generator<MadeAsset> {
  const shapes = [99, 72, 83].map((format, seed) => forged({ format, width: 256, seed, streamed: seed > 0 }));
  const textureTypes = new Set(madeAssets("any", shapes[1] as Forged).map(({ type }) => type));
  const others = gameLike(Number.MAX_SAFE_INTEGER, 0.05);
  for (let number = 0; number < GAME_TEXTURES; number++) {
    yield* madeAssets(`texture_${number}`, shapes[number % shapes.length] as Forged);
    for (let count = 0; count < 5; count++) {
      const { value } = others.next();
      if (!textureTypes.has(value.type)) yield value;
    }
  }
}
