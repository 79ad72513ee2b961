// A damaged save must not reach the game, and a leftover must not become an asset.

import { constants, cpSync, existsSync, truncateSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { hashName, toHex } from "../../src/archive/symbol.ts";
import { discard, repack } from "../../src/tasks/editing.ts";
import { status } from "../../src/tasks/status.ts";
import { realDisk } from "../../src/util/disk.ts";
import { Driver } from "../support/driver.js";
import { readTree, writeTree } from "../support/files.js";
import { BASE, contents, forge } from "../support/forge.js";
import { forgeMediaGame, JSON_TYPE, jsonRow } from "../support/media-game.js";
import { scratch } from "../support/scratch.js";
import { forgeGame, ONE, TWO, TYPE } from "../support/sets.js";

const NO_CHANGES = { changed: [], added: [], removed: [] };
const HEX = { naming: "hex" };

async function mounted() {
  const data = scratch();
  const assets = forgeGame(data, { large: 10 });
  return { data, assets, driver: await Driver.editable(data) };
}

/** What a killed daemon leaves. */
function asCrashed(data) {
  const copy = scratch();
  cpSync(data, copy, { recursive: true });
  return copy;
}

describe("after a write has failed", () => {
  async function withStump() {
    const mount = await mounted();
    const { driver } = mount;
    const handle = await driver.open(ONE, constants.O_TRUNC);
    await driver.fs.write(handle, 0, Buffer.from("stump"));
    expect(() => driver.fs.write(handle, 2 ** 30, Buffer.from("x"))).toThrow("EFBIG");
    await driver.close(handle);
    return mount;
  }

  test.each([
    ["closing it", () => {}, ONE],
    ["writing to it again", (driver) => driver.write(ONE, 5, "more"), ONE],
    ["moving it", (driver) => driver.rename(ONE, `${ONE}~`).then(() => driver.rename(`${ONE}~`, TWO)), TWO],
  ])("%s leaves it half-written, also for the next mount", async (_, act, path) => {
    const { data, assets, driver } = await withStump();
    await act(driver);
    await expect(driver.end()).rejects.toThrow(/may be half-written.*evrfs repack .*evrfs discard /s);
    await expect((await Driver.editable(data)).end()).rejects.toThrow(path);
    expect(contents(data)).toEqual(assets);
  });

  test("through another handle than the one that began the save, it is half-written too", async () => {
    const { driver } = await mounted();
    const handle = await driver.open(ONE, constants.O_TRUNC);
    await expect(driver.write(ONE, 2 ** 30, "x")).rejects.toThrow("EFBIG");
    await driver.close(handle);
    await expect(driver.end()).rejects.toThrow("may be half-written");
  });

  test.each([
    ["in place", (driver) => driver.writeFile(ONE, "whole")],
    ["by rename", (driver) => driver.writeFile(`${ONE}.tmp`, "whole").then(() => driver.rename(`${ONE}.tmp`, ONE))],
  ])("saving it whole %s mends it", async (_, save) => {
    const { data, driver } = await withStump();
    await save(driver);
    expect((await driver.end()).repack).toMatchObject({ changed: [ONE], warnings: [] });
    expect(String(contents(data)[ONE])).toBe("whole");
  });
});

test("a closed file counts as whole after a kill, but not after a power cut that took its bytes", async () => {
  vi.useFakeTimers({ toFake: ["setTimeout"] });
  const { data, driver } = await mounted();
  await driver.writeFile(`${ONE}.tmp`, "saved");
  await driver.rename(`${ONE}.tmp`, ONE);
  const [killed, cut, zeroed] = [1, 2, 3].map(() => asCrashed(data));
  vi.useRealTimers();
  truncateSync(join(cut, ".evrfs/overlay", ONE));
  writeTree(join(zeroed, ".evrfs/overlay"), { [ONE]: Buffer.alloc(5) });
  const unfinished = async (folder) => (await status(folder, HEX)).unfinished;
  expect([await unfinished(killed), await unfinished(cut), await unfinished(zeroed)]).toEqual([[], [ONE], [ONE]]);
  await driver.end("keep");
  expect(existsSync(join(data, ".evrfs/overlay", `${ONE}.open`))).toBe(false);
});

test.each([
  ["in place", (driver) => driver.writeFile(ONE, "one\n")],
  ["by rename", (driver) => driver.writeFile(`${ONE}.tmp`, "one\n").then(() => driver.rename(`${ONE}.tmp`, ONE))],
  ["by moving it back", (driver) => driver.rename(ONE, `${ONE}~`).then(() => driver.rename(`${ONE}~`, ONE))],
  ["after a backup", (driver) => driver.rename(ONE, `${ONE}~`).then(() => driver.writeFile(ONE, "one\n"))],
])("a file saved unchanged %s does not revert an update that follows a crash", async (_, save) => {
  const { data, driver } = await mounted();
  await save(driver);
  const crashed = asCrashed(data);
  await driver.end();
  forge(crashed, [[[TYPE, 1n, "updated"]]]);
  expect(await repack(crashed)).toMatchObject(NO_CHANGES);
});

test("O_TRUNC on an empty file sets its time, and is no edit", async () => {
  const { driver } = await mounted();
  const path = `${dirname(ONE)}/0000000000000003`;
  await driver.fs.setattr(driver.ino(path), { mtimeMs: 5 });
  await driver.writeFile(path, "");
  expect(driver.stat(path).mtimeMs).toBeGreaterThan(5);
  expect((await driver.end()).repack).toMatchObject(NO_CHANGES);
});

describe("names", () => {
  const J = "r14netclient/CJsonResourceWin10";
  const [S, SYMBOL] = [`${J}/sample_settings`, hashName("sample_settings")];

  async function named(list = "") {
    const data = writeTree(scratch(), { ".evrfs/names/list": `sample_settings\n${list}` });
    forge(data, [[[JSON_TYPE, SYMBOL, "stock"]]]);
    return { data, driver: await Driver.editable(data, { naming: "names" }) };
  }

  test("leftovers stay unpacked, and the summary says what each resembles and how to add it", async () => {
    const { driver } = await named();
    const resembling = [
      ".rej",
      ".save",
      ".old",
      ".crdownload",
      ".crswap",
      " - Copy",
      " (1)",
      ".xcf",
      ".png",
      ".unheard_of",
    ];
    const others = [`${S}___jb_tmp___`, `${J}/~$x`, `${J}/readme.txt`, `${J}/preview.png`];
    const paths = [...resembling.map((ending) => S + ending), ...others];
    for (const path of paths) await driver.writeFile(path, "junk");
    const { repack } = await driver.end();
    expect(repack).toMatchObject(NO_CHANGES);
    expect(repack.scratch.toSorted()).toEqual(paths.toSorted());
    for (const ending of resembling) {
      const number = toHex(hashName(`sample_settings${ending}`));
      expect(repack.whyScratch[S + ending]).toMatch(new RegExp(`resembles sample_settings.*rename it to ${number}`));
    }
  });

  test("a leftover is added under its number, or if a name list knows it", async () => {
    const { driver } = await named("sample_settings.v2");
    await driver.writeFile(`${S}.v2`, "listed");
    await driver.writeFile(`${S}.v3`, "meant");
    await driver.rename(`${S}.v3`, `${J}/${toHex(hashName("sample_settings.v3"))}`);
    expect((await driver.end()).repack).toMatchObject({ added: { length: 2 }, scratch: [] });
  });

  test("the order in which a new file and its leftover come does not matter", async () => {
    const { driver } = await named();
    for (const name of ["rules.draft", "rules"]) await driver.writeFile(`${J}/${name}`, name);
    expect((await driver.end()).repack).toMatchObject({ added: [`${J}/rules`], scratch: [`${J}/rules.draft`] });
  });

  test("a name that looks temporary is packed with a warning", async () => {
    const { driver } = await named();
    await driver.writeFile(`${J}/sedAb12Cd`, "half");
    expect((await driver.end()).repack.warnings).toEqual([expect.stringMatching(/sedAb12Cd .*temporary/)]);
  });

  test("every spelling finds the one file, which listings show once", async () => {
    const { driver } = await named();
    const [hex, type] = [toHex(SYMBOL), toHex(JSON_TYPE)];
    const names = [hex, hex.toUpperCase(), `0x${hex}`, String(SYMBOL), "Sample_Settings"];
    const paths = [...names.map((name) => `${J}/${name}`), `${BASE}/${type}/${hex}`, S.toUpperCase()];
    for (const path of paths) await driver.writeFile(path, path);
    await driver.unlink(S);
    await driver.writeFile(`${J}/${hex}`, "last");
    expect(await driver.tree()).toEqual({ [S]: Buffer.from("last") });
    expect((await driver.end()).repack).toMatchObject({ ...NO_CHANGES, changed: [S] });
  });

  test("scratch folders hold anything at any depth, move, last, and are never packed", async () => {
    const { data, driver } = await named();
    for (const folder of [".git", ".git/Refs", ".git/empty", `${J}/sub`]) await driver.mkdir(folder);
    const names = ["A.bak", "a.bak", "100%41", "dot.", 'a:b?"', ".scratch", "x.open", "É".repeat(127)];
    for (const name of names) await driver.writeFile(`.git/Refs/${name}`, name);
    await driver.rename(".git/Refs", `${J}/sub/moved`);
    await driver.writeFile(`${J}/sub/moved/a.bak`, "again");
    const shown = await driver.tree();
    expect(Object.keys(shown)).toHaveLength(names.length + 1);
    expect((await driver.end()).repack).toMatchObject({ ...NO_CHANGES, scratch: [".git/", `${J}/sub/`] });
    const onDisk = Object.keys(readTree(join(data, ".evrfs/overlay")));
    expect(new Set(onDisk.map((path) => path.toLowerCase())).size).toBe(names.length);
    const again = await Driver.editable(data, { naming: "names" });
    expect([await again.tree(), again.list(".git")]).toEqual([shown, ["empty"]]);
    await again.end();
  });
});

describe("the media view", () => {
  const SETTINGS = "r14netclient/json/settings.json";
  const MEDIA = { naming: "names", view: "media" };
  const textOf = async (driver) => String(await driver.readFile(SETTINGS));

  test("a file reads as it was saved through a repack, and as it is packed from the next mount on", async () => {
    const data = forgeMediaGame(scratch());
    const driver = await Driver.editable(data, MEDIA);
    await driver.writeFile(SETTINGS, '{"speed": 25} // mine');
    expect(await driver.volume.repack()).toMatchObject({ changed: [SETTINGS] });
    expect(await textOf(driver)).toBe('{"speed": 25} // mine');
    expect((await driver.end()).repack).toMatchObject(NO_CHANGES);
    const again = await Driver.readOnly(data, MEDIA);
    expect(JSON.parse(await textOf(again))).toEqual({ speed: 25 });
    await again.end();
  });

  test("a file with the same meaning leaves the overlay by itself", async () => {
    const data = forgeMediaGame(scratch());
    const driver = await Driver.editable(data, MEDIA);
    await driver.writeFile(SETTINGS, '{ "speed" : 18.0 }');
    await vi.waitUntil(() => !existsSync(join(data, ".evrfs/overlay")), { timeout: 60_000 });
    expect(await textOf(driver)).toBe('{ "speed" : 18.0 }');
    await driver.end();
  });

  test("a file that a live repack has let go of can be saved while that repack goes on", async () => {
    const [data, arena] = [forgeMediaGame(scratch()), "r14netclient/json/arena.json"];
    let meanwhile;
    const create = async (path) => {
      const save = meanwhile;
      meanwhile = undefined;
      await save?.();
      return realDisk.create(path);
    };
    const driver = await Driver.editable(data, { ...MEDIA, disk: { ...realDisk, create } });
    await driver.writeFile(arena, "[1]");
    await driver.writeFile(SETTINGS, '{ "speed" : 18.0 }');
    meanwhile = () => driver.writeFile(SETTINGS, "[2]");
    expect((await driver.volume.repack()).changed).toEqual([arena]);
    expect((await driver.end()).repack.changed).toEqual([SETTINGS]);
  });

  test("what will not convert stays pending, and every such file is named", async () => {
    const data = forgeMediaGame(scratch());
    const [before, arena] = [contents(data), "r14netclient/json/arena.json"];
    const edits = { [SETTINGS]: "{\n  oops", [arena]: "", "r14netclient/json/fine.json": "{}" };
    const failure = await Driver.edit(data, edits, MEDIA).catch((error) => error.message);
    expect(failure).toMatch(/settings\.json: .*line 2/);
    expect(failure).toContain(`${arena}: `);
    expect(contents(data)).toEqual(before);
    expect((await status(data)).unconvertible.map(({ path }) => path).sort()).toEqual([arena, SETTINGS]);
    await discard(data, { paths: ["json/settings.json", "arena*"] });
    expect((await repack(data)).added).toEqual(["r14netclient/json/fine.json"]);
  });

  test("edits of one asset in both views are refused by name, and one view's discard leaves the other's", async () => {
    const data = forgeMediaGame(scratch());
    const [, file, bytes] = jsonRow("settings", "[1]");
    await Driver.edit(data, { [SETTINGS]: "[2]" }, { ...MEDIA, ending: "keep" });
    const raw = `${BASE}/${toHex(JSON_TYPE)}/${toHex(file)}`;
    await expect(Driver.edit(data, { [raw]: bytes })).rejects.toThrow(/ and .*json\/.* change the same asset/);
    expect(await (await Driver.editable(data)).end("discard")).toMatchObject({ discarded: 1, pending: 1 });
    expect((await repack(data)).changed).toEqual([SETTINGS]);
  });
});
