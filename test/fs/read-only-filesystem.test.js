import { constants, utimesSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { hashName } from "../../src/archive/symbol.ts";
import { Driver } from "../support/driver.js";
import { writeTree } from "../support/files.js";
import { BASE, forge, hex, LANGUAGE } from "../support/forge.js";
import { scratch } from "../support/scratch.js";
import { DDS, forgeGame, LARGE, ONE, OTHER, TRANSLATED, TYPE } from "../support/sets.js";

async function mounted(write = forgeGame, options = {}) {
  const data = scratch();
  const assets = write(data);
  const driver = await Driver.readOnly(data, options);
  onTestFinished(() => driver.end());
  return { data, assets, driver, fs: driver.fs };
}

test.each([
  ["names", "r14netclient/CGTextureResourceWin10GPU", ["mpl_arena_a.dds", "0000000000000007.dds"]],
  ["hex", `${BASE}/beac1969cb7b8861`, ["576ed3f8428ebc4b", "0000000000000007"]],
  ["decimal", "5189129489498426034/-4707359568332879775", ["6300205991959903307", "7"]],
])("the tree in the %s naming", async (naming, folder, files) => {
  const write = (data) => {
    writeTree(data, { ".evrfs/names/list": "mpl_arena_a" });
    forge(data, [
      [
        [DDS, hashName("mpl_arena_a"), "a"],
        [DDS, 7n, "b"],
      ],
    ]);
  };
  const { driver } = await mounted(write, { naming });
  expect(await driver.tree()).toEqual({
    [`${folder}/${files[0]}`]: Buffer.from("a"),
    [`${folder}/${files[1]}`]: Buffer.from("b"),
  });
});

test("listing and stat decompress nothing, and inode numbers are unique", async () => {
  const { driver, assets } = await mounted();
  const paths = [".", BASE, LANGUAGE, ...driver.list(BASE).map((type) => `${BASE}/${type}`), ...Object.keys(assets)];
  expect(new Set(paths.map((path) => driver.ino(path))).size).toBe(paths.length);
  expect(driver.list(`${BASE}/${hex(TYPE)}`)).toHaveLength(4);
  for (const [path, { length }] of Object.entries(assets)) {
    expect(driver.stat(path)).toMatchObject({ size: length, mode: 0o100644, nlink: 1, uid: 1000, gid: 100 });
  }
  expect(driver.stat(BASE)).toMatchObject({ mode: 0o40755, nlink: 4 });
  expect(driver.volume.archive.reader.counters.bytesDecoded).toBe(0);
});

test("a file's time is its package's", async () => {
  const { driver } = await mounted((data) => {
    forgeGame(data);
    utimesSync(join(data, "packages", `${BASE}_0`), 1000, 1000);
  });
  expect(driver.stat(ONE).mtimeMs).toBe(1_000_000);
  expect(driver.stat(TRANSLATED).mtimeMs).toBeGreaterThan(1_000_000);
});

test("statfs counts the unpacked bytes and every entry", async () => {
  const { fs } = await mounted();
  expect(fs.statfs()).toEqual({ bytesUsed: (4 + 3073) * 512, bytesFree: 0, files: 6 + 6, filesFree: 0 });
});

test("extended attributes say where an asset lies", async () => {
  const { driver, fs } = await mounted();
  const get = (name) => fs.getxattr(driver.ino(OTHER), `user.evrfs.${name}`);
  expect(["type", "file", "package", "frame", "offset"].map(get)).toEqual(["f000000000000002", hex(1n), "0", "0", "4"]);
  expect(() => get("colour")).toThrow("ENODATA");
});

test("every change gets EROFS", async () => {
  const { driver } = await mounted();
  const changes = [
    () => driver.open(LARGE, constants.O_WRONLY),
    () => driver.open(`${ONE}.new`),
    () => driver.truncate(ONE, 0),
    () => driver.unlink(ONE),
    () => driver.rename(ONE, LARGE),
    () => driver.mkdir(`${BASE}/new`),
    () => driver.rmdir(BASE),
  ];
  for (const change of changes) await expect((async () => change())()).rejects.toThrow("EROFS");
});

test("it shows the packed state, and mentions pending edits", async () => {
  const data = scratch();
  const assets = forgeGame(data);
  await Driver.edit(data, { [ONE]: "edited" }, { ending: "keep" });
  const warnings = [];
  const driver = await Driver.readOnly(data, { onWarning: (text) => warnings.push(text) });
  expect(await driver.tree()).toEqual(assets);
  expect(warnings).toEqual([expect.stringContaining("1 pending edit")]);
  await driver.end();
});

test("it keeps its view through a repack", async () => {
  const { data, assets, driver } = await mounted();
  await Driver.edit(data, { [ONE]: "edited", [LARGE]: undefined });
  expect(await driver.tree()).toEqual(assets);
});
