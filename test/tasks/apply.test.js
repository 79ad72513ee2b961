import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { hashName } from "../../src/archive/symbol.ts";
import { apply } from "../../src/index.ts";
import { undo } from "../../src/tasks/undo.ts";
import { Driver } from "../support/driver.js";
import { gameFiles, readTree, writeTree } from "../support/files.js";
import { BASE, contents, forge, hex, LANGUAGE, pathOf } from "../support/forge.js";
import { scratch } from "../support/scratch.js";
import { DDS, forgeGame, ONE, TRANSLATED, TWO, TYPE } from "../support/sets.js";

const ARENA = hashName("mpl_arena_a");
const MODDED = Buffer.from("modded");
const SIDECAR = JSON.stringify({ typeSymbol: hex(DDS), fileSymbol: hex(ARENA) });

function game() {
  const data = scratch();
  forgeGame(data);
  const files = [
    [DDS, ARENA],
    [DDS, 0x123n],
    [DDS, 0x10n],
    [DDS, 10n],
    [TYPE, 1n],
    [TYPE, 2n],
  ];
  forge(data, [files.map((key) => [...key, "stock"])]);
  const applied = (mod, options) => apply(writeTree(scratch(), mod), data, { naming: "hex", ...options });
  return { data, stock: contents(data), applied };
}

test.each([
  "beac1969cb7b8861/576ed3f8428ebc4b",
  "0/0xBEAC1969CB7B8861/0x576ED3F8428EBC4B.dds",
  "17/-4707359568332879775/6300205991959903307",
  "13739384505376671841/6300205991959903307.bin",
  "beac1969cb7b8861/6300205991959903307",
  "CGTextureResourceWin10GPU/mpl_arena_a.dds",
  "My Mod v2/files/3/cgtextureresourcewin10gpu/MPL_Arena_A",
  "r14netclient/CGTextureResourceWin10GPU/mpl_arena_a.anything",
])("%s is the asset", async (path) => {
  const { data, stock, applied } = game();
  await applied({ [path]: MODDED });
  expect(contents(data)).toEqual({ ...stock, [pathOf(DDS, ARENA)]: MODDED });
});

test.each([
  ["plain", SIDECAR],
  ["UTF-16", Buffer.from(`\uFEFF${SIDECAR}\r\n`, "utf16le")],
])("a %s sidecar outranks the path", async (_, sidecar) => {
  const mod = { [`${hex(TYPE)}/0x1`]: MODDED, [`${hex(TYPE)}/0x1.evrmeta`]: sidecar };
  expect((await game().applied(mod)).changed).toEqual([pathOf(DDS, ARENA)]);
});

test.each([
  ["the manifest", { 123: "" }, {}, 0x123n],
  ["the other names", { 999: "", [hex(ARENA)]: "" }, {}, 0x999n],
  ["the other names", { 999: "", [ARENA]: "" }, {}, 999n],
  ["the user", { 10: "" }, { numbers: "decimal" }, 10n],
])("digits alone are settled by %s", async (_, files, options, file) => {
  const mod = Object.fromEntries(Object.keys(files).map((name) => [`${hex(DDS)}/${name}`, MODDED]));
  const { changed, added } = await game().applied(mod, options);
  expect([...changed, ...added].filter((path) => path !== pathOf(DDS, ARENA))).toEqual([pathOf(DDS, file)]);
});

test("an asset goes to the set that the game would use, and a new one to the base set", async () => {
  const mod = { [`${hex(TYPE)}/0x2`]: MODDED, [`${hex(TYPE)}/0x9`]: MODDED };
  expect(await game().applied(mod)).toMatchObject({ changed: [TRANSLATED], added: [pathOf(TYPE, 9n, BASE)] });
  expect(await game().applied(mod, { sets: [BASE] })).toMatchObject({
    changed: [TWO],
    warnings: [expect.stringContaining(`overridden by the language set ${LANGUAGE}`)],
  });
});

test("every file is accounted for", async () => {
  const others = [
    "README.txt",
    `${hex(TYPE)}/Thumbs.db`,
    `${ONE}:Zone.Identifier`,
    "pictures/preview.png",
    "lost.evrmeta",
  ];
  const mod = { [ONE]: MODDED, [TRANSLATED]: "deux\n", ...Object.fromEntries(others.map((path) => [path, ""])) };
  const { changed, unchanged, ignored } = await game().applied(mod);
  expect([changed, unchanged, ignored.map(({ path }) => path).sort()]).toEqual([[ONE], [TRANSLATED], others.sort()]);
});

test.each([
  ["two files for one asset", { [`0/${hex(TYPE)}/0x1`]: "a", [`1/${TYPE}/1.txt`]: "b" }, "are both the asset"],
  ["digits that fit two assets", { [`${hex(DDS)}/10`]: "a" }, "--numbers"],
  ["digits that nothing settles", { [`${hex(DDS)}/999`]: "a" }, "--numbers"],
  ["a broken sidecar", { "a/b": "a", "a/b.evrmeta": "{" }, "b.evrmeta is damaged"],
  [
    "files for another game's set alone",
    { [`r16netclient/${hex(TYPE)}/0x1`]: "a" },
    "r16netclient, which is not in the data",
  ],
  ["a folder without assets", { "readme.md": "" }, "holds no assets"],
])("%s stop it before anything is written", async (_, mod, message) => {
  const { data, applied } = game();
  const before = readTree(data);
  await expect(applied(mod)).rejects.toThrow(message);
  expect(readTree(data)).toEqual(before);
});

test("pending edits stop it", async () => {
  const { data, applied } = game();
  await Driver.edit(data, { [TWO]: "pending" }, { ending: "keep" });
  await expect(applied({ [ONE]: MODDED })).rejects.toThrow("1 pending edit");
});

test("a dry run and --output leave the data alone, and undo takes a real run back", async () => {
  const { data, stock, applied } = game();
  const [before, output] = [readTree(data), join(scratch(), "out")];
  expect((await applied({ [ONE]: MODDED }, { dryRun: true })).changed).toEqual([ONE]);
  await applied({ [ONE]: MODDED }, { output });
  expect([readTree(data), contents(output)]).toEqual([before, { ...stock, [ONE]: MODDED }]);
  await applied({ [ONE]: MODDED });
  await undo(data);
  expect(gameFiles(data)).toEqual(before);
});

test("--output is made even if the data has the mod already", async () => {
  const { stock, applied } = game();
  const output = join(scratch(), "out");
  await applied({ [ONE]: "stock" }, { output });
  expect(contents(output)).toEqual(stock);
});

test("files in one set's folder never go to another set", async () => {
  const { data, applied } = game();
  const mod = { [TWO]: "base", [TRANSLATED]: "English", [`r14netclient_de_DE/${hex(TYPE)}/0x2`]: "German" };
  const outcome = async (options) => {
    const { changed, ignored } = await applied(mod, { dryRun: true, ...options });
    return [changed.sort(), ignored.map(({ reason }) => reason.replace(/.*which /, ""))];
  };
  expect(await outcome()).toEqual([[TRANSLATED, TWO], ["is not in the data"]]);
  expect(await outcome({ sets: [BASE] })).toEqual([[TWO], ["was not picked", "is not in the data"]]);
  rmSync(join(data, "packages", `${BASE}_0`));
  expect(await outcome()).toEqual([[TRANSLATED], ["has no packages", "is not in the data"]]);
});

test("a dry run refuses what a real one would", async () => {
  const { data, applied } = game();
  const [output, mod] = [join(scratch(), "out"), { [ONE]: "again" }];
  await applied({ [ONE]: MODDED });
  await Driver.edit(data, { [TWO]: "pending" }, { output, ending: "keep" });
  await expect(applied(mod, { dryRun: true, output })).rejects.toThrow("1 pending edit");
  const backup = join(data, "manifests", `${BASE}.bak`);
  await expect(apply(writeTree(scratch(), mod), backup, { dryRun: true })).rejects.toThrow("a copy of a manifest");
  await expect(applied(mod, { dryRun: true, output: backup })).rejects.toThrow("is not a folder");
});

test("a type that is new to the data gets one warning", async () => {
  const { warnings } = await game().applied({ "CScriptResourceAndroid/x": "", "CScriptResourceAndroid/y": "" });
  expect(warnings).toEqual([expect.stringContaining("a type that the game's data does not have")]);
});
