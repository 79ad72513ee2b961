import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { mipFor, textureKind, texturePixels } from "../../../src/media/texture/kind.ts";
import { readContent } from "../../../src/util/content.ts";
import { judged, largestDifference, openWithPillow } from "../../support/decoders.js";
import { dds, picture, pixelsOfPng, png, texture, textureAssets } from "../../support/forge-textures.js";
import { runs } from "../../support/runs.js";
import { scratch } from "../../support/scratch.js";
import { itemOf, itemWith, opened, shown } from "../../support/texture-item.js";

const QUEST = { platform: "Android" };

function expectShows(file, source, layer = 0) {
  const { width, height, data } = pixelsOfPng(file);
  expect([width, height]).toEqual([source.width, source.height]);
  expect(largestDifference(data, judged(source, layer))).toBeLessThanOrEqual(2);
}

describe("a PNG has the pixels that Pillow and astcenc see", () => {
  test.each([71, 72, 74, 75, 77, 78, 80, 83, 98, 99, 28, 29, 87, 91, 61])("DXGI format %i", async (format) => {
    const source = texture({ format, width: 150, height: 37 });
    expectShows((await shown(itemOf(source)))[".png"], source);
  });

  test.each([
    [73, "-cl", "4x4"],
    [74, "-cs", "4x4"],
    [87, "-cl", "8x8"],
    [88, "-cs", "8x8"],
  ])("Quest format %i, as astcenc encodes it", async (format, mode, block) => {
    const [from, to] = ["in.png", "out.astc"].map((name) => join(scratch(), name));
    writeFileSync(from, png(picture(75, 130, (x, y) => [x * y, 3 * x, (x ^ y) & 8 ? 30 : 220, x < 40 ? 255 : 2 * y])));
    execFileSync("astcenc", [mode, from, to, block, "-fast", "-silent"]);
    const source = {
      ...texture({ ...QUEST, format, width: 75, height: 130 }),
      blocks: [[readFileSync(to).subarray(16)]],
    };
    expectShows((await shown(itemOf(source)))[".png"], source);
  });

  test("an illegal ASTC block is magenta, and its neighbours are whole", async () => {
    const source = texture({ ...QUEST, format: 87, width: 30, height: 21 });
    for (const block of [1, 11]) source.blocks[0][0].fill(0, 16 * block, 16 * block + 16);
    expectShows((await shown(itemOf(source)))[".png"], source);
  });

  test.each([
    ["streamed", { format: 72, width: 1030, height: 600, streamed: true }],
    ["streamed on Quest", { ...QUEST, format: 88, width: 512, height: 256, streamed: true }],
    ["one pixel", { width: 1 }],
    ["one mip of the longest side", { format: 71, width: 16_384, height: 3, mips: 1 }],
    ["an array", { width: 20, height: 12, layers: 3 }],
    ["a streamed array", { format: 77, width: 256, height: 16, layers: 2, streamed: true }],
    ["a cube map", { format: 71, width: 8, cube: true }],
    ["an array on Quest", { ...QUEST, width: 9, layers: 2 }],
  ])("%s", async (_, shape) => {
    const source = texture(shape);
    const files = await shown(itemOf(source));
    const names = source.blocks.length === 1 ? [".png"] : source.blocks.map((_, layer) => `0${layer}.png`);
    expect(Object.keys(files)).toEqual(names);
    for (const [layer, name] of names.entries()) expectShows(files[name], source, layer);
    expect(openWithPillow(files[names[0]])).toEqual(pixelsOfPng(files[names[0]]).data);
  });
});

describe("ranges", () => {
  const LARGE = texture({ format: 28, width: 1021, height: 2100, mips: 1 });
  const bytesRead = (item) => item.reads.reduce((sum, { length }) => sum + length, 0);

  test("any of them, in any order, is that part of the whole", async () => {
    const whole = (await shown(itemOf(LARGE)))[".png"];
    expect(pixelsOfPng(whole).data).toEqual(LARGE.blocks[0][0]);
    const offset = fc.oneof(
      fc.nat(whole.length),
      fc.nat(60),
      fc.integer({ min: whole.length - 30, max: whole.length + 5 }),
    );
    await fc.assert(
      fc.asyncProperty(fc.array(fc.tuple(offset, fc.nat(1_500_000)), { maxLength: 4 }), async (ranges) => {
        const content = (await opened(itemOf(LARGE)))[".png"];
        const read = await Promise.all(ranges.map(([at, length]) => readContent(content, at, length)));
        expect(read).toEqual(ranges.map(([at, length]) => whole.subarray(at, at + length)));
      }),
      runs(15),
    );
  });

  test("rows that end where a stored block does", async () => {
    const source = texture({ format: 28, width: 64, height: 510, mips: 1 });
    const file = (await shown(itemOf(source)))[".png"];
    expect(file.length).toBe(63 + 2 * 65_535 + 2 * 5);
    expect(pixelsOfPng(file).data).toEqual(source.blocks[0][0]);
  });

  test("a size needs only headers, and a range only the rows near it", async () => {
    const item = itemOf(LARGE);
    const content = (await opened(item))[".png"];
    await content.read(0, 43);
    expect(bytesRead(item)).toBeLessThan(1000);
    await content.read(5_000_000, 100);
    expect(bytesRead(item)).toBeLessThan(1_200_000);
  });
});

describe("DDS", () => {
  test.each([
    { width: 600, height: 300, streamed: true },
    { format: 61, width: 33, height: 7, mips: 1 },
    { format: 72, layers: 3 },
    { format: 77, cube: true },
  ])("has every block of %o", async (shape) => {
    const source = texture(shape);
    expect(await shown(itemOf(source), { textures: "dds" })).toEqual({ ".dds": dds(source) });
  });

  test.each([81, 84, 95, 96, 26, 10])("is how HDR or signed format %i always shows", async (format) => {
    const source = texture({ format, layers: 2 });
    expect(await shown(itemOf(source))).toEqual({ ".dds": dds(source) });
    await expect(texturePixels(itemOf(source))).rejects.toThrow("shows only as DDS");
  });

  test("on Quest is for light maps alone", async () => {
    const light = texture({ ...QUEST, format: 47 });
    expect(await shown(itemOf(light))).toEqual({ ".dds": dds({ ...light, platform: "Win10", format: 26 }) });
    expect(Object.keys(await shown(itemOf(texture(QUEST)), { textures: "dds" }))).toEqual([".png"]);
  });
});

test("a small mip of a streamed texture reads no large one", async () => {
  const source = texture({ width: 1024, height: 256, streamed: true });
  const item = itemOf(source);
  const facts = await textureKind.describe(item);
  const shape = { width: 1024, height: 256, mips: 11, layers: 1, cube: false };
  expect(facts).toEqual({ format: "BC7", srgb: true, ...shape, streamed: true });
  expect([100, 128, 129, 5000].map((side) => mipFor(facts, side))).toEqual([3, 3, 2, 0]);
  const { data, ...sides } = await texturePixels(item, { mip: 3 });
  expect(sides).toEqual({ width: 128, height: 32 });
  expect(largestDifference(data, judged(source, 0, 3))).toBeLessThanOrEqual(2);
  expect(new Set(item.reads.map(({ type }) => type))).toEqual(new Set([item.assets[0][0]]));
  expect(await textureKind.keysOf(item)).toEqual(item.assets.map(([type, file]) => ({ type, file })));
});

describe("assets that disagree", () => {
  const STREAMED = texture({ format: 72, width: 512, height: 64, streamed: true });
  const spoiled = (source, spoil) => {
    const assets = textureAssets("item", source);
    spoil(assets);
    return itemWith(assets, source.platform);
  };
  const field = (at, value) => (assets) => assets[0][2].writeUInt32LE(value, at);
  const cut = (index, length) => (assets) => assets[index].splice(2, 1, assets[index][2].subarray(0, length));

  test("are read by the DDS header, as the popular editor leaves them", async () => {
    const copied = texture({ format: 77, width: 32, height: 16, mips: 1 });
    const item = spoiled(texture(), (assets) => assets[1].splice(2, 1, dds(copied, { fourCC: "DXT5" })));
    expectShows((await shown(item))[".png"], copied);
    expect(await textureKind.check(item)).toEqual([
      expect.stringMatching(/the width is 32, not 64.*the format is 78, not 99/),
    ]);
  });

  test.each(["Win10", "Android"])("a cube map on %s may count its faces", async (platform) => {
    const item = spoiled(texture({ platform, width: 8, cube: true }), field(0xd0, 6));
    expect(await textureKind.describe(item)).toMatchObject({ layers: 6, cube: true });
    expect(await textureKind.check(item)).toEqual([]);
  });

  test.each([
    [STREAMED, (assets) => assets.pop(), /its 512x64 mip, RawTexturePackfileWin10\/\w{16}, is missing/],
    [STREAMED, cut(2, 100), /its 256x32 mip, .*, has 100 bytes, not 4,096/],
    [STREAMED, cut(0, 500), /its payload has 96 bytes of blocks, not the 1,416 of 1 layer of 128x16 BC1 with 8 mips/],
    [STREAMED, cut(0, 200), /shorter than a texture's header/],
    [STREAMED, field(0xc4, 700), /its payload is 128x16, which is not mip 2 of 700x64/],
    [STREAMED, (assets) => assets[0][2].fill(255, 0x48, 0x50), /lists 1 of 2 large mips/],
    [texture(), (assets) => assets.pop(), /no CGTextureResourceWin10GPU/],
    [texture(), cut(1, 0), /not a DDS/],
    [texture(QUEST), field(0xd8, 200), /its format, 200, is not known/],
    [texture(QUEST), field(0xe8, 2 ** 31), /a side must have 1 to 16,384 pixels/],
  ])("are not shown, and the check says why: %#", async (source, spoil, cause) => {
    const item = spoiled(source, spoil);
    await expect(textureKind.describe(item)).rejects.toThrow(cause);
    expect(await textureKind.check(item)).toEqual([expect.stringMatching(cause)]);
    expect((await textureKind.keysOf(item)).length).toBeGreaterThan(1);
  });

  test("a wrong length or a lost stub is a fault, but hides nothing", async () => {
    expect(await textureKind.check(itemOf(STREAMED))).toEqual([]);
    const item = spoiled(STREAMED, (assets) => field(0xf4, 7)(assets) && assets.splice(1, 1));
    expect(await textureKind.check(item)).toEqual([
      "its descriptor disagrees with its payload: the payload's length is 1564, not 7",
      "it has no CGTextureResourceWin10GPU asset",
    ]);
    expect(await shown(item)).toEqual(await shown(itemOf(STREAMED)));
  });
});

test("a program lives until its pixels are decoded, and then ends by itself", () => {
  const source = (path) => JSON.stringify(new URL(path, import.meta.url));
  const program = `import { texturePixels } from ${source("../../../src/media/texture/kind.ts")};
    import { texture } from ${source("../../support/forge-textures.js")};
    import { itemOf } from ${source("../../support/texture-item.js")};
    texturePixels(itemOf(texture({ width: 1, paint: () => [1, 3, 5, 7] }))).then(({ data }) => console.log(...data));`;
  const flags = ["--import", "tsx", "--input-type=module", "-e", program];
  expect(execFileSync(process.execPath, flags, { encoding: "utf8", timeout: 200_000 })).toBe("1 3 5 7\n");
});
