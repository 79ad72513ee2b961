// The commands that need no mount, on media.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { open, verify } from "../../src/index.ts";
import { extract } from "../../src/tasks/extract.ts";
import { info } from "../../src/tasks/info.ts";
import { openWithPillow } from "../support/decoders.js";
import { readTree } from "../support/files.js";
import { BASE, hex, readTables } from "../support/forge.js";
import { bankAsset, pcmWem, tone } from "../support/forge-media.js";
import { texture, textureAssets } from "../support/forge-textures.js";
import { BANK_TYPE, forgeMediaGame, JSON_TYPE, symbolOf } from "../support/media-game.js";
import { scratch } from "../support/scratch.js";
import { treeOf, viewOf } from "../support/views.js";

const view = "media";
const game = (...more) => forgeMediaGame(scratch(), more);
const streamed = () => textureAssets("sky", texture({ width: 512, streamed: true, paint: (u) => [255 * u, 0, 9, 0] }));
const SKY = `r14netclient/textures/${hex(symbolOf("sky"))}.png`;

test("the library lists and reads the media view, with no promise from `list`", async () => {
  const folder = await open(game(), { view });
  expect(folder.list("settings")).toMatchObject([{ path: "r14netclient/json/settings.json", type: hex(JSON_TYPE) }]);
  expect((await folder.read("text/menu.json")).length).toBe(folder.list("text")[0].size);
  expect(String(await folder.read("sounds/effects/11.wav", { offset: 8, length: 4 }))).toBe("WAVE");
  folder.close();
  await expect(open(game(), { view: "medai" })).rejects.toThrow('Did you mean "media"?');
});

test("extract writes what the view shows, but its PNGs are compressed", async () => {
  const [data, out] = [game(streamed()), scratch()];
  const result = await extract(data, out, { view });
  const [{ [SKY]: stored, ...shown }, { [SKY]: small, ...written }] = [await treeOf(await viewOf(data)), readTree(out)];
  expect([written, result.files, result.bytes]).toEqual([shown, 6, Buffer.concat(Object.values(readTree(out))).length]);
  expect(openWithPillow(small)).toEqual(openWithPillow(stored));
  expect(small.length).toBeLessThan(stored.length / 4);
});

test("damage costs extract only the files that it hits, and verify reports it once", async () => {
  const [descriptor, gpu, ...mips] = streamed();
  const [data, out] = [game([descriptor, gpu], mips), scratch()];
  const [path, { frames }] = [join(data, "packages", `${BASE}_0`), readTables(data)];
  const bytes = readFileSync(path);
  for (const number of [1, 5]) bytes.fill(0, frames[number].offset, frames[number].offset + 4);
  writeFileSync(path, bytes);
  expect((await extract(data, out, { view })).lost).toEqual([
    { path: `r14netclient/json/${hex(symbolOf("arena"))}`, reason: expect.stringContaining("frame 1 is damaged") },
    { path: SKY, reason: expect.stringContaining("frame 5 is damaged") },
  ]);
  expect([Object.keys(readTree(out)).length, (await verify(data)).findings.length]).toEqual([4, 2]);
});

test("verify passes sound media, and info counts it", async () => {
  const data = game(streamed());
  expect((await verify(data)).findings).toEqual([]);
  expect(info((await viewOf(data)).archive).sets[0].media).toEqual({ textures: 1, json: 2, text: 1, sounds: 1 });
});

function changed(assets, index, change) {
  const [type, file, bytes] = assets[index];
  return assets.with(index, [type, file, change(Buffer.from(bytes))]);
}
const staleBank = () => {
  const bank = bankAsset({ 7: pcmWem(tone(8)) });
  bank[bank.indexOf("HIRC") + 30]++;
  return [[BANK_TYPE, 9n, bank]];
};

test.each([
  ["a missing mip", () => streamed().slice(0, -1), "error", /^textures\/\w+: .* is missing/],
  ["a short mip", () => changed(streamed(), 2, (bytes) => bytes.subarray(16)), "error", /mip.* bytes, not/],
  ["a stale descriptor", () => changed(streamed(), 0, (bytes) => bytes.fill(1, 0xf4, 0xf5)), "note", /disagrees/],
  ["a texture that cannot be explained", () => changed(streamed(), 0, () => Buffer.alloc(256)), "note", /^textures/],
  ["a stale HIRC", staleBank, "note", /^sounds\/0+9: sound 7: HIRC gives it/],
  ["JSON that is none", () => [[JSON_TYPE, 5n, "short"]], "note", /^json\/0+5: it is shorter/],
])("verify names %s", async (_, assets, severity, message) => {
  const { ok, findings } = await verify(game(assets()));
  expect(findings).toMatchObject([{ severity, message: expect.stringMatching(message), assets: [expect.any(String)] }]);
  expect(ok).toBe(severity === "note");
});
