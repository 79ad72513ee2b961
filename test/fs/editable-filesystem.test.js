import { constants, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { hashName } from "../../src/archive/symbol.ts";
import { repack } from "../../src/tasks/editing.ts";
import { status } from "../../src/tasks/status.ts";
import { Driver } from "../support/driver.js";
import { gameFiles, readTree } from "../support/files.js";
import { BASE, contents, pathOf } from "../support/forge.js";
import { scratch } from "../support/scratch.js";
import { DDS, EMPTY, forgeGame, LARGE, ONE, TWO, TYPE } from "../support/sets.js";

const FOLDER = dirname(ONE);
const NO_CHANGES = { changed: [], added: [], removed: [] };

async function mounted(options) {
  const data = scratch();
  const assets = forgeGame(data);
  return { data, assets, driver: await Driver.editable(data, options) };
}

test("opening for writing copies nothing, and O_TRUNC never does", async () => {
  const { data, driver } = await mounted();
  await driver.close(await driver.open(LARGE));
  expect(readdirSync(join(data, ".evrfs"))).not.toContain("overlay");
  await driver.writeFile(LARGE, "short");
  expect(driver.volume.archive.reader.counters.bytesDecoded).toBe(0);
  expect((await driver.end()).repack.changed).toEqual([LARGE]);
});

test("only the end state counts", async () => {
  const { data, driver } = await mounted();
  const before = gameFiles(data);
  await driver.writeFile(ONE, "something else");
  await driver.writeFile(ONE, "one\n");
  await driver.rename(TWO, `${TWO}~`);
  await driver.rename(`${TWO}~`, TWO);
  await driver.writeFile(`${FOLDER}/passing`, "x");
  await driver.unlink(`${FOLDER}/passing`);
  expect((await driver.end()).repack).toMatchObject(NO_CHANGES);
  expect(gameFiles(data)).toEqual(before);
  expect(Object.keys(readTree(join(data, ".evrfs")))).toEqual(["format.json", "lock"]);
});

test("a file saved by rename is an edited asset", async () => {
  const { driver } = await mounted();
  await driver.writeFile(`${FOLDER}/sedAbC123`, "saved");
  await driver.rename(`${FOLDER}/sedAbC123`, ONE);
  expect((await driver.end()).repack).toMatchObject({ ...NO_CHANGES, changed: [ONE] });
});

test("scratch files stay, unpacked and not pending", async () => {
  const { data, assets, driver } = await mounted();
  await driver.writeFile(`${FOLDER}/.notes.swp`, "mine");
  expect((await driver.end()).repack).toMatchObject({ ...NO_CHANGES, scratch: [`${FOLDER}/.notes.swp`] });
  expect(contents(data)).toEqual(assets);
  const again = await Driver.editable(data);
  expect(await again.readFile(`${FOLDER}/.notes.swp`)).toEqual(Buffer.from("mine"));
  await again.end();
});

test("a new file's symbol is its name less the extension, and the name shows again", async () => {
  const { data, assets, driver } = await mounted({ naming: "names" });
  const path = "r14netclient/CGTextureResourceWin10GPU/My_Banner.dds";
  await driver.mkdir(dirname(path));
  await driver.writeFile(path, "pixels");
  expect(driver.ino(`${dirname(path)}/my_banner`)).toBe(driver.ino(path));
  await driver.end();
  expect(contents(data)).toEqual({ ...assets, [pathOf(DDS, hashName("my_banner"))]: Buffer.from("pixels") });
  const again = await Driver.readOnly(data, { naming: "names" });
  expect(again.list(dirname(path))).toEqual(["My_Banner.dds"]);
  await again.end();
});

test("pending edits do not depend on the naming", async () => {
  const { data, driver } = await mounted({ naming: "decimal" });
  await driver.writeFile(`${BigInt(`0x${BASE}`)}/${TYPE}/-1`, "new");
  await driver.end("keep");
  expect((await status(data, { naming: "hex" })).pending.added).toEqual([pathOf(TYPE, 2n ** 64n - 1n)]);
});

test("an unlinked file lives on while it is open", async () => {
  const { data, assets, driver } = await mounted();
  const [ino, handle] = [driver.ino(TWO), await driver.open(TWO)];
  await driver.unlink(TWO);
  await driver.fs.write(handle, 4, Buffer.from("more"));
  expect(await driver.readFile(TWO, ino)).toEqual(Buffer.from("two\nmore"));
  await driver.close(handle);
  await driver.end();
  expect(contents(data)).toEqual({ ...assets, [TWO]: undefined });
});

test("a type that is removed and made again starts empty", async () => {
  const { data, driver } = await mounted();
  await expect(driver.rmdir(FOLDER)).rejects.toThrow("ENOTEMPTY");
  for (const name of driver.list(FOLDER)) await driver.unlink(`${FOLDER}/${name}`);
  await driver.rmdir(FOLDER);
  await driver.mkdir(FOLDER);
  await driver.writeFile(TWO, "again");
  expect(await driver.end("keep")).toMatchObject({ pending: 4 });
  expect(await repack(data, { naming: "hex" })).toMatchObject({ changed: [TWO], removed: [ONE, EMPTY, LARGE] });
});

test("a listing shows no entry twice, and none that has gone", async () => {
  const { driver } = await mounted();
  const listing = driver.fs.opendir(driver.ino(FOLDER));
  const first = listing.at(2).name;
  await driver.writeFile(`${FOLDER}/new`, "x");
  await driver.rename(`${FOLDER}/new`, `${FOLDER}/${first}`);
  await driver.unlink(LARGE);
  const rest = Array.from({ length: listing.length - 3 }, (_, at) => listing.at(at + 3)?.name ?? []).flat();
  expect([first, ...rest].map((name) => `${FOLDER}/${name}`).sort()).toEqual([ONE, TWO, EMPTY]);
  await driver.end("discard");
});

test("modes, owners and times last for the mount, and are no edit", async () => {
  const { driver } = await mounted();
  await driver.fs.setattr(driver.ino(ONE), { mode: 0o600, uid: 5, mtimeMs: 1234 });
  expect(driver.stat(ONE)).toMatchObject({ mode: 0o100600, uid: 5, mtimeMs: 1234 });
  expect((await driver.end()).repack).toMatchObject(NO_CHANGES);
});

test.each([
  ["a write", (driver) => driver.writeFile(ONE, "other")],
  ["a change of owner", (driver) => driver.fs.setattr(driver.ino(ONE), { uid: 5 })],
])("%s takes a file's set-ID bits away", async (_, change) => {
  const { driver } = await mounted();
  await driver.fs.setattr(driver.ino(ONE), { mode: 0o6755 });
  expect(driver.stat(ONE).mode).toBe(0o106755);
  await change(driver);
  expect(driver.stat(ONE).mode).toBe(0o100755);
  await driver.end("discard");
});

test.each([
  ["a file at the top", (driver) => driver.open("stray"), "EPERM"],
  ["a file in a set", (driver) => driver.open(`${BASE}/stray`), "EPERM"],
  ["a new set", (driver) => driver.mkdir("new"), "EPERM"],
  ["a trash folder at the top", (driver) => driver.mkdir(".Trash"), "EPERM"],
  ["Windows' trash folder", (driver) => driver.mkdir(`${FOLDER}/$RECYCLE.BIN`), "EPERM"],
  ["a trash folder", (driver) => driver.mkdir(`${BASE}/.Trash-1000`), "EPERM"],
  ["moving a file out of its depth", (driver) => driver.rename(ONE, `${BASE}/one`), "EPERM"],
  ["a control character", (driver) => driver.open(`${FOLDER}/a\nb`), "EINVAL"],
  ["growing past 1 GiB", (driver) => driver.truncate(ONE, 2 ** 30 + 1), "EFBIG"],
  ["writing past 1 GiB", (driver) => driver.write(ONE, 2 ** 30, "x"), "EFBIG"],
])("%s is refused", async (_, act, code) => {
  const { driver } = await mounted();
  await expect((async () => act(driver))()).rejects.toThrow(code);
  expect((await driver.end()).repack).toMatchObject(NO_CHANGES);
});

test("a file that was still being written holds back the automatic repack only", async () => {
  const { data, assets, driver } = await mounted();
  await driver.writeFile(TWO, "whole");
  await driver.fs.write(await driver.open(ONE, constants.O_TRUNC), 0, Buffer.from("ha"));
  await expect(driver.end("repack", false)).rejects.toThrow(`${ONE} was still open for writing`);
  expect(contents(data)).toEqual(assets);
  expect(await status(data, { naming: "hex" })).toMatchObject({ unfinished: [ONE], pending: { changed: [ONE, TWO] } });
  await repack(data);
  expect(contents(data)).toEqual({ ...assets, [ONE]: Buffer.from("ha"), [TWO]: Buffer.from("whole") });
});
