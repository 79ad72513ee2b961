import { expect, test } from "vitest";
import { hashName } from "../../src/archive/symbol.ts";
import { open } from "../../src/index.ts";
import { findFiles } from "../../src/view/find.ts";
import { selectFiles, selectIds } from "../../src/view/selection.ts";
import { writeTree } from "../support/files.js";
import { BASE, forge, hex, LANGUAGE } from "../support/forge.js";
import { forgeMediaGame, JSON_TYPE, jsonRow, symbolOf } from "../support/media-game.js";
import { scratch } from "../support/scratch.js";
import { DDS, TYPE } from "../support/sets.js";
import { viewOf } from "../support/views.js";

const TEXTURE = "r14netclient/CGTextureResourceWin10GPU/mpl_arena_a.dds";
const PLAIN = "r14netclient/100000000000000a/0000000000000001";

async function listed(...globs) {
  const data = writeTree(scratch(), { ".evrfs/names/list": "mpl_arena_a" });
  forge(data, [
    [
      [DDS, hashName("mpl_arena_a"), "a"],
      [TYPE, 1n, "b"],
    ],
  ]);
  const folder = await open(data);
  folder.close();
  return folder.list(...globs).map(({ path }) => path);
}

test.each([
  [TEXTURE.toUpperCase(), [TEXTURE]],
  [`${BASE}/-4707359568332879775/576ED3F8428EBC4B`, [TEXTURE]],
  ["*.dds", [TEXTURE]],
  ["**/mpl_*", [TEXTURE]],
  ["CGTexture*/", [TEXTURE]],
  ["*/*/576e*", [TEXTURE]],
  ["r14netclient", [PLAIN, TEXTURE]],
  ["r14*/**", [PLAIN, TEXTURE]],
])("%s selects its files", async (glob, paths) => {
  expect(await listed(glob)).toEqual(paths);
});

test("a pattern that matches nothing is an error with a suggestion", async () => {
  await expect(listed("*.dds", "mpl_arena_b.dds")).rejects.toThrow('Did you mean "mpl_arena_a.dds"?');
});

const namesOf = (files) => files.map(({ path }) => path.replace(/^r14netclient\/\w+\//, ""));

test.each([
  ["json", ["settings.json", "arena.json"]],
  ["SETTINGS", ["settings.json"]],
  [`${hex(symbolOf("menu"))}.json`, ["menu.json"]],
  ["*.wav", ["effects/11.wav", "effects/12.wav"]],
  ["effects/*2.*", ["effects/12.wav"]],
  ["r14*/**/11.wav", ["effects/11.wav"]],
  ["sounds/**/**/effects", ["effects/11.wav", "effects/12.wav"]],
  [`${hex(symbolOf("arena")).slice(0, 6)}*`, ["arena.json"]],
])("in the media view, %s selects its files at any depth", async (glob, names) => {
  expect(namesOf(await selectFiles(await viewOf(forgeMediaGame(scratch())), [glob]))).toEqual(names);
});

test("a pattern that starts with a kind's folder reads no other kind", async () => {
  const view = await viewOf(forgeMediaGame(scratch(), [[[JSON_TYPE, 5n, "short"]]]));
  expect([namesOf(await selectFiles(view, ["*/text/*"])), view.said]).toEqual([["menu.json"], []]);
});

test("ids of both views are selected together, packed or not", async () => {
  const data = forgeMediaGame(scratch());
  const [media, raw] = [await viewOf(data), await viewOf(data, { view: "raw" })];
  const ids = [`${BASE}/json/${hex(symbolOf("new"))}.json`, `${BASE}/${hex(JSON_TYPE)}/${hex(symbolOf("new"))}`];
  const selected = (pattern) => selectIds(ids, [pattern], (id) => (raw.owns(id) ? raw : media));
  expect(["new", "json", "CJson*"].map(selected)).toEqual([ids, [ids[0]], [ids[1]]]);
});

test("a path without its set is the file that the game uses, and a glob is all that it matches", async () => {
  const data = forgeMediaGame(scratch());
  forge(data, [[jsonRow("arena", "1")]], { name: LANGUAGE });
  const view = await viewOf(data);
  const found = async (path) => namesOf(await findFiles(view, path));
  expect(await found("JSON/arena.json")).toEqual(["r14netclient_en_US/json/arena.json"]);
  expect(await found("sounds/effects/12.wav")).toEqual(["effects/12.wav"]);
  expect(await found("json/a*")).toEqual(["arena.json", "r14netclient_en_US/json/arena.json"]);
  await expect(found("json/setings.json")).rejects.toThrow('Did you mean "json/settings.json"?');
  await expect(found("sounds/effects")).rejects.toMatchObject({ code: "ENOENT" });
});
