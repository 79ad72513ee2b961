import { execFileSync } from "node:child_process";
import { cpSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { expect, test } from "vitest";
import { apply } from "../../../src/index.ts";
import { extract } from "../../../src/tasks/extract.ts";
import { readTree, writeTree } from "../../support/files.js";
import { contents, forge, hex, LANGUAGE, pathOf } from "../../support/forge.js";
import { pcmWem, tableAsset, textOfJsonAsset, textsOfTable, tone, wav, wemsOfBank } from "../../support/forge-media.js";
import { dds, picture, png, readTexture, texture, textureAssets } from "../../support/forge-textures.js";
import { BANK_TYPE, forgeMediaGame, JSON_TYPE, symbolOf, TABLE_TYPE } from "../../support/media-game.js";
import { expectRefusal, modFolder, reasonsOf } from "../../support/mods.js";
import { scratch } from "../../support/scratch.js";
import { DDS } from "../../support/sets.js";

const RGBA8 = 28;
const [SETTINGS, BANK] = [pathOf(JSON_TYPE, symbolOf("settings")), pathOf(BANK_TYPE, symbolOf("effects"))];
const flat = (colour, options) => texture({ format: RGBA8, width: 8, paint: () => colour, ...options });
const RED = png(picture(8, 8, () => [255, 0, 0]));

function game() {
  const data = forgeMediaGame(scratch(), [
    textureAssets("banner", flat([0, 0, 255, 255])),
    textureAssets("posters", flat([0, 0, 255, 255], { layers: 2 })),
    textureAssets("floor", texture({ width: 256, streamed: true })),
  ]);
  forge(data, [[[TABLE_TYPE, symbolOf("menu"), tableAsset({ "00000000000000aa": "Play!" })]]], { name: LANGUAGE });
  writeTree(data, { ".evrfs/names/textures": "banner\nposters\nfloor\n" });
  const stock = contents(data);
  const differing = () =>
    Object.entries(contents(data)).flatMap(([path, bytes]) => (stock[path]?.equals(bytes) ? [] : path));
  const firstPixel = (name, layer = 0) => {
    const now = contents(data);
    return [...readTexture(name, (type, file) => now[pathOf(type, file)]).blocks[layer][0].subarray(0, 3)];
  };
  return { data, stock, differing, firstPixel };
}

test.each([
  ["textures/banner.png", () => RED],
  ["My Mod/r14netclient/Textures/Banner.PNG", () => RED],
  [`textures/${hex(symbolOf("banner"))}.png`, () => RED],
  ["textures/banner.jpg", () => sharp(RED).jpeg({ quality: 100 }).toBuffer()],
  ["textures/banner.dds", () => dds(flat([255, 0, 0, 255]))],
  ["0/CGTextureResourceWin10GPU/banner.png", () => RED],
  [`textures/${hex(DDS)}/${hex(symbolOf("banner"))}.PNG`, () => RED],
])("%s is the texture", async (path, make) => {
  const { data, differing, firstPixel } = game();
  const { changed, warnings } = await apply(modFolder({ [path]: await make() }), data);
  expect([changed.length, warnings, differing()]).toEqual([1, [], [pathOf(DDS, symbolOf("banner"))]]);
  expect(firstPixel("banner")).toEqual([expect.closeTo(255, -1), expect.closeTo(0, -1), expect.closeTo(0, -1)]);
});

test("a zip may mix every kind with raw paths, and add a texture and JSON", async () => {
  const { data, firstPixel } = game();
  const folder = modFolder({
    "textures/posters/01.png": RED,
    "textures/fresh.png": RED,
    "json/settings.json": '\uFEFF{\r\n\t"speed": 25.0, // faster\r\n}',
    "json/rules.json": "[]",
    "text/menu.json": '{"0x00000000000000AA": "Go"}',
    "sounds/effects/12.wav": wav(tone(30, 9)),
    "0x1/0x1": "raw",
    "textures/preview.png": RED,
    "textures/banner.xcf": "",
    "textures/banner - Copy.png": RED,
    "sounds/music/1.wav": "",
  });
  execFileSync("zip", ["-qr", `${folder}.zip`, "."], { cwd: folder });
  const result = await apply(`${folder}.zip`, data);
  expect(result.added.sort()).toEqual(["r14netclient/json/rules.json", "r14netclient/textures/fresh.png"]);
  expect(Object.keys(reasonsOf(result))).toEqual([
    "sounds/music/1.wav",
    "textures/banner - Copy.png",
    "textures/banner.xcf",
    "textures/preview.png",
  ]);
  const now = contents(data);
  expect([textOfJsonAsset(now[SETTINGS]), String(now[pathOf(1n, 1n)])]).toEqual(['{"speed":25.0}', "raw"]);
  expect(textsOfTable(now[pathOf(TABLE_TYPE, symbolOf("menu"), LANGUAGE)])).toEqual({ "00000000000000aa": "Go" });
  expect(wemsOfBank(now[BANK])).toEqual({ 11: pcmWem(tone(40)), 12: pcmWem(tone(30, 9)) });
  expect([firstPixel("posters", 0), firstPixel("posters", 1)]).toEqual([
    [0, 0, 255],
    [255, 0, 0],
  ]);
});

test.each([{}, { naming: "hex" }, { textures: "dds" }])(
  "extract %j, change one file and apply changes that asset",
  async (options) => {
    const [{ data, differing }, folder] = [game(), join(scratch(), "textures")];
    await extract(data, folder, { view: "media", ...options });
    const files = Object.keys(readTree(folder));
    expect(await apply(folder, data)).toMatchObject({
      changed: [],
      added: [],
      ignored: [],
      unchanged: { length: files.length },
    });
    writeTree(folder, { [files.find((path) => path.endsWith("/11.wav"))]: wav(tone(5)) });
    expect((await apply(folder, data)).changed).toEqual(["r14netclient/sounds/effects/11.wav"]);
    expect(differing()).toEqual([BANK]);
  },
);

test("every file that will not convert is named, whichever mod it is in", async () => {
  const { data } = game();
  const mods = [
    modFolder(
      { "json/arena.json": "{}", "json/settings.json": '{\n"a": }', "textures/banner.png": RED.subarray(0, 40) },
      "one",
    ),
    modFolder({ "sounds/effects/11.wav": "", "sounds/effects/99.wav": wav(tone(5)) }, "two"),
  ];
  const named =
    /^4 files .*one\/json\/settings\.json: .*line 2.*one\/textures\/banner\.png: .*two\/sounds\/effects\/11\.wav: .*99\.wav: /s;
  await expectRefusal(data, () => apply(mods, data), named);
});

test("one asset in two forms is refused, unless only one of them changes it", async () => {
  const { data, stock } = game();
  const media = { "json/settings.json": "{}" };
  await expectRefusal(
    data,
    () => apply(modFolder({ ...media, [SETTINGS]: "raw" }), data),
    /settings\.json both change/,
  );
  expect((await apply(modFolder({ ...media, [SETTINGS]: stock[SETTINGS] }), data)).changed).toHaveLength(1);
});

test("two mods' sounds in one bank are both kept, in the data and in a pack", async () => {
  const { data } = game();
  const mods = [11, 12].map((id) => modFolder({ [`sounds/effects/${id}.wav`]: wav(tone(id)) }, `mod${id}`));
  const [pack, served] = [join(scratch(), "both"), scratch()];
  await apply(mods, data, { pack });
  for (const from of [data, pack]) cpSync(from, served, { recursive: true });
  await apply(mods, data);
  for (const folder of [served, data])
    expect(wemsOfBank(contents(folder)[BANK])).toEqual({ 11: pcmWem(tone(11)), 12: pcmWem(tone(12)) });
});
