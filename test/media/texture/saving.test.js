import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { textureKind } from "../../../src/media/texture/kind.ts";
import { decibels, judged, largestDifference } from "../../support/decoders.js";
import { forge } from "../../support/forge.js";
import {
  BLOCKS,
  dds,
  picture,
  pixelsOfPng,
  png,
  smoothPicture,
  texture,
  textureAssets,
} from "../../support/forge-textures.js";
import { savedAs } from "../../support/media-item.js";
import { scratch } from "../../support/scratch.js";
import { SHARED } from "../../support/second-opinion.js";
import { isUnchanged, itemOf, itemWith, saving, shown } from "../../support/texture-item.js";

const QUEST = { platform: "Android" };
const flat = (width, height, colour) => picture(width, height, () => colour);
const channel = (rgba, index) => Buffer.from(rgba.filter((_, at) => at % 4 === index));
const shapeOf = ({ blocks, ...shape }) => ({ ...shape, layers: blocks.length, mips: blocks[0].length });
const shownPixels = async (item, name = ".png") => pixelsOfPng((await shown(item))[name]);

/** For each mip of a layer, the blocks that differ. */
function changedBlocks(before, after, layer = 0) {
  const [, size] = BLOCKS[before.platform][before.format];
  return before.blocks[layer].map((old, mip) => {
    const differs = (block) =>
      old.compare(after.blocks[layer][mip], block * size, (block + 1) * size, block * size, (block + 1) * size);
    return [...Array(old.length / size).keys()].filter(differs);
  });
}

describe("a picture of the same size", () => {
  test.each([
    ["BC7", { format: 99 }, 40],
    ["BC1", { format: 72 }, 35],
    ["BC2", { format: 74 }, 35],
    ["BC3", { format: 78 }, 35],
    ["BGRA8", { format: 91 }, Infinity],
    ["ASTC 4x4", { ...QUEST, format: 74 }, 40],
    ["ASTC 8x8", { ...QUEST, format: 87 }, 40],
  ])("keeps %s's shape and streaming, its quality, and full opacity", async (_, format, floor) => {
    const before = texture({ ...format, width: 530, height: 301, streamed: true });
    const smooth = smoothPicture(530, 301);
    const { texture: after, warnings } = await saving(itemOf(before), { ".png": png(smooth) });
    expect(shapeOf(after)).toEqual(shapeOf(before));
    const pixels = judged(after);
    expect(decibels(smooth.data, pixels)).toBeGreaterThanOrEqual(floor);
    expect(new Set(channel(pixels, 3))).toEqual(new Set([255]));
    expect(warnings).toEqual([]);
  });

  test.each([
    { format: 99 },
    { format: 71 },
    { format: 77 },
    { format: 80 },
    { format: 83 },
    { format: 28 },
    { format: 61 },
    { ...QUEST, format: 88 },
  ])(
    "with a dot painted changes one block of the largest mip, and at most the one under it in the others: %o",
    async (format) => {
      const before = texture({ ...format, width: 512, streamed: true, paint: (u, v) => [90 * u, 90 * v, 40] });
      const item = itemOf(before);
      const pixels = await shownPixels(item);
      expect(await isUnchanged(item, ".png", png(pixels))).toBe(true);
      pixels.data.fill(255, 4 * (301 * 512 + 205), 4 * (301 * 512 + 206));
      expect(await isUnchanged(item, ".png", png(pixels))).toBe(false);

      const changed = changedBlocks(before, (await saving(item, { ".png": png(pixels) })).texture);
      const [side] = BLOCKS[before.platform][before.format];
      const under = (mip) =>
        Math.floor((301 >> mip) / side) * Math.ceil((512 >> mip) / side) + Math.floor((205 >> mip) / side);
      expect(changed.slice(0, 2)).toEqual([[under(0)], [under(1)]]);
      expect(changed.flatMap((blocks, mip) => blocks.filter((block) => block !== under(mip)))).toEqual([]);
      expect(changed.at(-1)).toEqual([]);
    },
  );

  test.each([
    [29, 188],
    [28, 128],
  ])("has mips in linear light only for sRGB, and never premultiplied: format %i", async (format, grey) => {
    const stripes = picture(6, 4, (x) => (x % 2 ? [255, 255, 200, 0] : [0, 0, 200, 255]));
    const { texture: after } = await saving(itemOf(texture({ format, width: 6, height: 4 })), { ".png": png(stripes) });
    expect(after.blocks[0]).toEqual([
      stripes.data,
      flat(3, 2, [grey, grey, 200, 128]).data,
      flat(1, 1, [grey, grey, 200, 128]).data,
    ]);
  });

  test("keeps the colour under alpha 0", async () => {
    const hidden = picture(64, 64, (x, y) => [4 * x, 200, 4 * y, 0]);
    const { texture: after } = await saving(itemOf(texture()), { ".png": png(hidden) });
    expect(largestDifference(judged(after), hidden.data)).toBeLessThan(10);
  });

  test.each([28, 71, 74, 77])("without alpha keeps format %i's old alpha exactly, with a note", async (format) => {
    const before = texture({ format });
    const smooth = smoothPicture(64);
    const { texture: after, warnings } = await saving(itemOf(before), { ".png": png(smooth, { alpha: false }) });
    const pixels = judged(after);
    expect(channel(pixels, 3)).toEqual(channel(judged(before), 3));
    const visible = (rgba) => rgba.filter((_, at) => at % 4 === 1 && pixels[at + 2] > 0);
    expect(largestDifference(visible(pixels), visible(smooth.data))).toBeLessThan(6);
    expect(warnings).toEqual(["has no alpha, so the texture keeps its old alpha"]);
    expect(await isUnchanged(itemOf(before), ".png", png(await shownPixels(itemOf(before)), { alpha: false }))).toBe(
      true,
    );
  });

  test.each([71, 77, 99])("saved again over its own result changes no block of format %i", async (format) => {
    const file = png(picture(50, 50, (x, y) => [5 * x, x * y, 200 - 3 * y, (x + y) % 9 ? 255 : 0]));
    const first = await saving(itemOf(texture({ format })), { ".png": file });
    expect((await saving(first.item, { ".png": file })).texture).toEqual(first.texture);
  });

  test.each([71, 77, 99])(
    "with a dot, saved again over its own result, changes no mip of format %i",
    async (format) => {
      const item = itemOf(texture({ format, width: 256 }));
      const pixels = await shownPixels(item);
      for (let dot = 1; dot < 8; dot++) pixels.data.set([255, 0, 0, 255], 4 * 33 * 257 * dot);
      const first = await saving(item, { ".png": png(pixels) });
      const second = await saving(first.item, { ".png": png(pixels) });
      expect(changedBlocks(first.texture, second.texture).flat()).toEqual([]);
    },
  );

  test("gives BC1 holes just where it is transparent, also beside black", async () => {
    const alphaAt = (x, y) => (x < 40 && (x * y) % 7 < 3 ? 100 : 255);
    const holed = picture(64, 64, (x, y) => [...((x + y) % 3 ? [4 * x, 120, 60] : [0, 0, 0]), alphaAt(x, y)]);
    const { texture: after, warnings } = await saving(itemOf(texture({ format: 71 })), { ".png": png(holed) });
    const expected = holed.data.map((value, at) => (holed.data[at | 3] === 255 ? value : 0));
    expect(channel(judged(after), 3)).toEqual(channel(expected, 3));
    expect(decibels(expected, judged(after))).toBeGreaterThan(35);
    expect(warnings).toEqual([expect.stringContaining("BC1 holds only 0 and 255")]);
  });

  test.each([
    [83, [10, 200, 0, 255], []],
    [80, [10, 10, 10, 255], [expect.stringContaining("BC4 has one channel, which takes the red")]],
  ])("gives format %i the channels that it has", async (format, expected, expectedWarnings) => {
    const file = png(flat(64, 64, [10, 200, 255]));
    const { item, texture: after, warnings } = await saving(itemOf(texture({ format })), { ".png": file });
    expect(judged(after)).toEqual(flat(64, 64, expected).data);
    expect(warnings).toEqual(expectedWarnings);
    expect(await isUnchanged(item, ".png", file)).toBe(true);
  });

  test("mends the headers that the popular editor leaves at odds", async () => {
    const assets = textureAssets("item", texture());
    assets[1][2] = dds(texture({ format: 71, width: 32, mips: 1 }), { fourCC: "DXT1" });
    const { item, texture: after } = await saving(itemWith(assets), { ".png": png(smoothPicture(32)) });
    expect(shapeOf(after)).toMatchObject({ format: 72, width: 32, mips: 1 });
    expect(await textureKind.check(item)).toEqual([]);
  });
});

describe("a picture of another size", () => {
  test("makes a PC texture resident, with new mips and the old alpha", async () => {
    const before = texture({ format: 78, width: 256, streamed: true, paint: () => [0, 0, 0, 77] });
    const smooth = smoothPicture(100, 36);
    const { texture: after, warnings } = await saving(itemOf(before), { ".png": png(smooth, { alpha: false }) });
    expect(shapeOf(after)).toEqual({ ...shapeOf(before), width: 100, height: 36, mips: 7, streamed: false });
    expect(decibels(smooth.data, judged(after))).toBeGreaterThan(35);
    expect(new Set(channel(judged(after, 0, 2), 3))).toEqual(new Set([77]));
    expect(warnings).toEqual([expect.stringContaining("keeps its old alpha")]);
  });

  test.each([
    ["a layer", { layers: 3 }, "01.png", 1, 2100],
    ["a face", { cube: true }, "05.png", 5, 23],
    ["a Quest texture", QUEST, ".png", 0, 100],
  ])("is scaled to fit %s, and the rest stays", async (_, shape, name, layer, side) => {
    const before = texture(shape);
    const ramp = (length) =>
      picture(length, length, (x, y) => [60 + (99 * (x + 0.5)) / length, 60 + (99 * (y + 0.5)) / length, 9]);
    const { texture: after, warnings } = await saving(itemOf(before), { [name]: png(ramp(side)) });
    expect(shapeOf(after)).toEqual(shapeOf(before));
    expect(decibels(ramp(64).data, judged(after, layer))).toBeGreaterThan(40);
    expect(after.blocks.toSpliced(layer, 1)).toEqual(before.blocks.toSpliced(layer, 1));
    expect(warnings).toEqual([`is ${side}x${side}, and was scaled to the texture's 64x64`]);
  });
});

describe("a DDS", () => {
  const STREAMED = { format: 72, width: 512, height: 64, streamed: true };

  test.each([
    [STREAMED, {}],
    [STREAMED, { fourCC: "DXT1" }],
    [{ format: 95, layers: 2 }, {}],
    [{ format: 77, cube: true }, { fourCC: "DXT5" }],
  ])("of the same shape goes in as it is: %o %o", async (shape, header) => {
    const [before, mod] = [1, 2].map((seed) => texture({ ...shape, seed }));
    expect(await isUnchanged(itemOf(before), ".dds", dds(before, header))).toBe(true);
    expect(await isUnchanged(itemOf(before), ".dds", dds(mod, header))).toBe(false);
    expect(await saving(itemOf(before), { ".dds": dds(mod, header) })).toMatchObject({ texture: mod, warnings: [] });
  });

  test("replaces a light map on Quest", async () => {
    const mod = texture({ ...QUEST, format: 47, seed: 2 });
    const file = dds({ ...mod, platform: "Win10", format: 26 });
    expect((await saving(itemOf(texture({ ...QUEST, format: 47 })), { ".dds": file })).texture).toEqual(mod);
  });

  test("without mips gets them", async () => {
    const mod = texture({ ...STREAMED, mips: 1, paint: () => [255, 0, 0] });
    for (const before of [texture(STREAMED), texture()]) {
      const { texture: after } = await saving(itemOf(before), { ".dds": dds(mod) });
      expect(shapeOf(after)).toEqual({ ...shapeOf(mod), mips: 10, streamed: before.streamed });
      expect(after.blocks[0][0]).toEqual(mod.blocks[0][0]);
      expect(judged(after, 0, 4)).toEqual(flat(32, 4, [255, 0, 0]).data);
    }
  });

  test.each([{}, QUEST])("of another format is encoded in the texture's: %o", async (shape) => {
    const before = texture(shape);
    const mod = texture({ format: 77, paint: (u, v) => [255 * u, 255 * v, 0, 99] });
    const { texture: after } = await saving(itemOf(before), { ".dds": dds(mod) });
    expect(shapeOf(after)).toEqual(shapeOf(before));
    expect(largestDifference(judged(after), judged(mod))).toBeLessThanOrEqual(3);
  });

  test("of another size becomes the texture", async () => {
    const mod = texture({ format: 95, width: 20, height: 9, layers: 2 });
    const { texture: after, warnings } = await saving(itemOf(texture(STREAMED)), { ".dds": dds(mod) });
    expect(after).toEqual(mod);
    expect(warnings).toEqual(["has 2 layers, where the texture had 1", expect.stringContaining("is linear, where")]);
  });
});

describe("a new texture", () => {
  test.each([
    ["Win10", 99],
    ["Android", 74],
  ])("on %s is resident and sRGB, with all mips", async (platform, format) => {
    const smooth = smoothPicture(70, 33);
    expect(await isUnchanged(itemWith([], platform), ".png", png(smooth))).toBe(false);
    const { texture: added } = await saving(itemWith([], platform), { ".png": png(smooth) });
    expect(shapeOf(added)).toEqual(shapeOf(texture({ platform, format, width: 70, height: 33 })));
    expect(decibels(smooth.data, judged(added))).toBeGreaterThan(40);
  });

  test.each([{ format: 83, mips: 1 }, { cube: true }, { format: 10, layers: 3 }])(
    "from a DDS is that DDS: %o",
    async (shape) => {
      expect((await saving(itemWith([]), { ".dds": dds(texture(shape)) })).texture).toEqual(texture(shape));
    },
  );
});

test.each([
  ["a PNG for an HDR texture", { format: 95 }, ".png", /BC6H, which evrfs cannot encode; save it as a 64x64 DDS/],
  ["an HDR file for an ordinary texture", {}, ".dds", /it is BC6H, which evrfs cannot turn into the texture's BC7/],
  [
    "one picture for an array",
    { layers: 4, width: 8 },
    ".png",
    /it has 1 layer, but the texture has 4 layers; save each/,
  ],
  ["a flattened array", { format: 95, layers: 4 }, ".dds", /it has 1 layer, but the texture has 4 layers/],
  ["a layer that is not there", { layers: 4 }, "04.png", /the texture has 4 layers, numbered from 00/],
  ["a volume", { spoil: 0xe4 }, ".png", /volume texture/],
  [
    "a texture that cannot be explained",
    { ...QUEST, spoil: 0xd8 },
    ".png",
    /only in the raw view, because its format, 1,/,
  ],
])("%s is refused", async (_, { spoil, ...shape }, name, cause) => {
  const item = itemOf(texture(shape));
  if (spoil) item.assets[0][2].writeUInt32LE(1, spoil);
  const file = name === ".dds" ? dds(texture({ format: 95 })) : png(smoothPicture(64));
  await expect(isUnchanged(item, name, file)).rejects.toThrow(cause);
  await expect(saving(item, { [name]: file })).rejects.toThrow(cause);
});

test("progress rises to its total, and an abort stops the work", async () => {
  const item = itemOf(texture({ format: 71, width: 1024, height: 512, layers: 2, paint: () => [0, 0, 0] }));
  const parts = ["00.png", "01.png"].map((name) => savedAs(name, png(smoothPicture(1024, 512))));
  const shares = [];
  await textureKind.convert(item, parts, { onProgress: ({ done, total }) => shares.push(done / total) });
  expect(shares).toEqual(shares.toSorted((a, b) => a - b));
  expect([new Set(shares).size > 10, shares.at(-1)]).toEqual([true, 1]);

  const stopper = new AbortController();
  let reached = 0;
  const onProgress = ({ done, total }) => {
    reached = done / total;
    if (reached > 0) stopper.abort(new Error("stopped"));
  };
  await expect(textureKind.convert(item, parts, { signal: stopper.signal, onProgress })).rejects.toThrow("stopped");
  expect(reached).toBeLessThan(0.5);
});

const CHECKER = join(SHARED, "tools/evrmedia.py");
test.runIf(existsSync(CHECKER)).each([
  [{ width: 256, streamed: true }, 256],
  [{ width: 256, streamed: true }, 50],
  [{ format: 61 }, 33],
  [{ ...QUEST, format: 88, width: 256, streamed: true }, 50],
  [undefined, 50],
])("the second opinion accepts %o after a picture of side %i", async (shape, side) => {
  const { item } = await saving(shape ? itemOf(texture(shape)) : itemWith([]), { ".png": png(smoothPicture(side)) });
  const data = scratch();
  forge(data, [item.assets.filter(([type, file, bytes]) => item.find(type, file) === bytes)]);
  expect(execFileSync("python3", [CHECKER, "check", data], { encoding: "utf8" })).toContain("add up");
});
