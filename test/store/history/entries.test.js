import { cpSync, existsSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { describe, expect, test } from "vitest";
import { hashName } from "../../../src/archive/symbol.ts";
import { apply, exportMod, forget, open, redo, restore, status, undo, verify } from "../../../src/index.ts";
import { discard, repack } from "../../../src/tasks/editing.ts";
import { faultyDisk, QUICK } from "../../support/faulty-disk.js";
import { gameFiles, writeTree } from "../../support/files.js";
import { BASE, BLOCK, contents, forge, noise, pathOf, readTables } from "../../support/forge.js";
import { layered, pack, packageCount, states } from "../../support/history.js";
import { scratch } from "../../support/scratch.js";
import { objections } from "../../support/second-opinion.js";
import {
  DDS,
  DDS_DESCRIPTOR,
  EMPTY,
  forgeGame,
  ONE,
  OTHER,
  QUIRKS,
  smallFrames,
  TRANSLATED,
  TWO,
  TYPE,
} from "../../support/sets.js";

const ADDED = pathOf(TYPE, 7n);
const RED = { [ONE]: "red", [TWO]: "red", [ADDED]: noise(BLOCK + 1), [OTHER]: undefined, [EMPTY]: "full" };
const BLUE = { [TWO]: "blue", [TRANSLATED]: "bleu" };

async function game(mods = { red: RED, blue: BLUE }) {
  const data = scratch();
  const [assets, stock] = [forgeGame(data, { large: 10 }), gameFiles(data)];
  for (const [name, files] of Object.entries(mods)) await pack(data, name, files);
  return { data, assets, stock, manifest: join(data, "manifests", BASE) };
}

describe("an entry", () => {
  test("goes out from under a later one without a new package, and removed rows come back as they were", async () => {
    const { data, assets } = await game({});
    const { metadata } = readTables(data);
    for (const [name, files] of Object.entries({ red: RED, blue: BLUE })) await pack(data, name, files);
    expect(await undo(data, { entry: "red", naming: "hex" })).toMatchObject({
      undone: [1],
      repack: { entry: 3, changed: [ONE, EMPTY], added: [OTHER], removed: [ADDED], packages: [] },
    });
    expect([contents(data), objections(data)]).toEqual([layered(assets, BLUE), []]);
    expect(readTables(data).metadata).toEqual(metadata);
    expect(readTables(data).rows.every(({ alignment }) => alignment === 2048)).toBe(true);
  });

  test("is shown with what hides it", async () => {
    const { data } = await game({ red: RED, blue: BLUE, navy: BLUE });
    expect((await status(data, { naming: "hex" })).entries).toMatchObject([
      { name: "red", state: "on", hidden: false, hiddenBy: [{ number: 3, name: "navy", paths: [TWO] }] },
      { name: "blue", hidden: true, size: 8 },
      { name: "navy", hidden: false, hiddenBy: [] },
    ]);
  });

  test("keeps a file that it has in common with one that is taken out", async () => {
    const { data, assets } = await game({ red: RED });
    const files = { [ONE]: "red", [TRANSLATED]: "rouge" };
    await apply(writeTree(scratch(), files), data);
    await undo(data, { entry: "red" });
    expect(contents(data)).toEqual(layered(assets, files));
  });

  test("is named by number, by name in any letter case, or by its zip; mistakes are told apart", async () => {
    const { data } = await game();
    await expect(undo(data, { entry: "rde" })).rejects.toThrow(/no entry "rde".*red/);
    await expect(redo(data, { entry: "red" })).rejects.toThrow("entry 1 (red) is in force already");
    await expect(redo(data)).rejects.toThrow("nothing to redo");
    await undo(data, { entry: "downloads/RED.zip" });
    await expect(undo(data, { entry: 1 })).rejects.toThrow("taken back already");
    await expect(undo(data, { entry: "3" })).rejects.toThrow("3 is no entry: it took out 1");
    await expect(redo((await game({})).data)).rejects.toThrow("has no history");
  });

  test("comes back in the order that undo took them", async () => {
    const { data, assets } = await game();
    for (const command of [undo, undo, redo]) await command(data);
    expect(contents(data)).toEqual(layered(assets, RED));
    await redo(data);
    expect(contents(data)).toEqual(layered(assets, RED, BLUE));
  });

  test("of an older version does not come back with its name", async () => {
    const { data, assets } = await game({ red: RED });
    await undo(data, { entry: "red" });
    for (const files of [BLUE, { [ONE]: "more" }]) await pack(data, "red", files);
    for (const takeBack of [() => undo(data, { entry: "red" }), () => restore(data)]) {
      await takeBack();
      expect((await redo(data, { entry: "red" })).entries.map(({ number }) => number)).toEqual([3, 4]);
      expect(contents(data)).toEqual(layered(assets, BLUE, { [ONE]: "more" }));
    }
  });

  test("whose copy is damaged is refused by name, and nothing changes", async () => {
    const { data } = await game();
    await restore(data);
    const before = gameFiles(data);
    writeFileSync(join(data, ".evrfs/history/1/packages", `${BASE}_1`), "damaged");
    await expect(redo(data)).rejects.toThrow(`history/1/packages/${BASE}_1 is missing or damaged`);
    expect(gameFiles(data)).toEqual(before);
  });
});

test.each([
  ["its payload", 1],
  ["one large mip alone", 2],
])("a mod that changes a texture by %s owns all of it", async (_, part) => {
  const [file, mips] = [hashName("wall"), ["wall_mip8", "wall_mip9"].map(hashName)];
  const keys = [[DDS_DESCRIPTOR, file], [DDS, file], ...mips.map((mip) => [hashName("RawTexturePackfileWin10"), mip])];
  const textureOf = (mark) => {
    const descriptor = Buffer.alloc(256, 0xff).fill(mark, 0xf8);
    for (const [slot, mip] of mips.entries()) descriptor.writeBigUInt64LE(mip, 0x40 + 8 * slot);
    return keys.map((key, at) => [...key, at === 0 ? descriptor : `${mark} ${at}`]);
  };
  const filesOf = (assets) => Object.fromEntries(assets.map(([type, symbol, bytes]) => [pathOf(type, symbol), bytes]));
  const data = scratch();
  forge(data, [textureOf("stock")]);
  await pack(data, "whole", filesOf(textureOf("whole")));
  expect((await pack(data, "part", filesOf([textureOf("part")[part]]))).changed).toHaveLength(1);
  const both = contents(data);
  await undo(data, { entry: "whole" });
  expect(contents(data)).toEqual(both);
  forge(data, [textureOf("update")]);
  await redo(data);
  expect(contents(data)).toEqual(both);
});

describe("after another program has been at the set", () => {
  test("an update's loss is told, and redo brings the mods back without their source", async () => {
    const { data, assets } = await game();
    rmSync(join(data, "packages", `${BASE}_1`));
    writeFileSync(join(data, "packages", `${BASE}_2`), "the update's own");
    const update = forge(data, [...smallFrames(), [[TYPE, 8n, "new"]]]);
    const updated = gameFiles(data);
    expect(await status(data)).toMatchObject({
      replaced: ["r14netclient"],
      history: [{ state: "replaced" }, { state: "replaced" }],
    });
    expect(await states(data)).toEqual({ red: "lost", blue: "lost" });
    expect((await redo(data)).entries).toEqual([
      { number: 1, name: "red" },
      { number: 2, name: "blue" },
    ]);
    expect([contents(data), objections(data)]).toEqual([layered(update, RED, BLUE), []]);
    expect(await restore(data)).toMatchObject({ undone: [3], replaced: [1, 2] });
    expect(gameFiles(data)[`manifests/${BASE}`]).toEqual(updated[`manifests/${BASE}`]);
    expect(contents(data)).toEqual({ ...update, [TRANSLATED]: assets[TRANSLATED] });
  });

  test("a tool that starts from the .bak and writes over our package loses nothing for good", async () => {
    const { data } = await game({ red: RED });
    const theirs = QUIRKS["data frames after end rows"](data);
    expect(await states(data)).toEqual({ red: "lost" });
    await redo(data, { entry: "red" });
    expect(contents(data)).toMatchObject(layered(theirs, RED));
    await undo(data, { entry: "red" });
    expect(contents(data)).toMatchObject(theirs);
  });

  test("a lost entry can be given up without touching the game", async () => {
    const { data } = await game({ red: RED });
    forge(data, smallFrames());
    const updated = gameFiles(data);
    await undo(data, { entry: "red" });
    expect([await states(data), (await status(data)).replaced, gameFiles(data)]).toEqual([{ red: "off" }, [], updated]);
  });

  test("a modded manifest never becomes the .bak", async () => {
    const { data, stock, manifest } = await game();
    rmSync(`${manifest}.bak`);
    await pack(data, "green", { [ONE]: "green" });
    expect(readFileSync(`${manifest}.bak`)).toEqual(stock[`manifests/${BASE}`]);
    renameSync(`${manifest}.bak`, `${manifest}_original`);
    await pack(data, "grey", { [ONE]: "grey" });
    expect(existsSync(`${manifest}.bak`)).toBe(false);
  });

  test("a repack of a set that breaks rule 2 warns once, and names compact", async () => {
    const data = scratch();
    QUIRKS["a frame of several MB with many small assets"](data);
    expect((await pack(data, "red", { [ONE]: "a", [TWO]: "b" })).warnings).toEqual([
      expect.stringContaining("evrfs compact"),
    ]);
  });
});

describe("a file that the game lacks is told of, and put back", () => {
  test.each([`manifests/${BASE}`, `packages/${BASE}_2`])("%s", async (path) => {
    const { data } = await game();
    const before = gameFiles(data);
    rmSync(join(data, path));
    expect((await status(data)).missing).toEqual([join(data, path)]);
    expect((await verify(data)).findings).toMatchObject([
      { severity: "error", message: expect.stringContaining("missing") },
    ]);
    await repack(data);
    expect(gameFiles(data)).toEqual(before);
  });

  test.each([
    ["a repack", (data, disk) => pack(data, "blue", { [TWO]: "blue" }, { disk })],
    ["an undo", (data, disk) => undo(data, { disk })],
  ])("when the power goes in the middle of any rename of %s, as on ntfs-3g", async (_, act) => {
    const start = async () => {
      const data = scratch();
      forge(data, smallFrames());
      const stock = gameFiles(data);
      await pack(data, "red", RED);
      return { data, stock, old: contents(data) };
    };
    const [trial, counting] = [await start(), faultyDisk()];
    await act(trial.data, counting);
    for (const at of [...counting.steps.keys()].filter((each) => counting.steps[each].startsWith("rename"))) {
      const [{ data, stock, old }, disk] = [await start(), faultyDisk(at, "stop")];
      await act(data, disk).catch(() => {});
      const target = disk.steps[at].split(" ")[2];
      if (existsSync(target)) renameSync(target, `${target}.ntfs-3g-0000000001`);
      await repack(data, QUICK);
      expect([old, contents(trial.data)]).toContainEqual(contents(data));
      await restore(data, QUICK);
      expect(gameFiles(data)).toEqual(stock);
    }
  });
});

test("40 repacks leave at most 9 packages, an early reader reads on, and undo walks back through all", async () => {
  const { data } = await game({});
  const earlier = [];
  let [reader, seen] = [];
  for (let count = 0; count < 40; count++) {
    earlier.push(gameFiles(data));
    const files = { [pathOf(TYPE, BigInt(10 + (count % 11)))]: count % 9 === 8 ? "" : noise(1000 + count, count) };
    const expected = layered(contents(data), files);
    await pack(data, undefined, files);
    expect([contents(data), objections(data)]).toEqual([expected, []]);
    expect(packageCount(data)).toBeLessThanOrEqual(9);
    if (count === 5) [reader, seen] = [await open(data), expected];
  }
  for (const [path, bytes] of Object.entries(seen)) expect(await reader.read(path)).toEqual(bytes);
  reader.close();
  for (const files of earlier.reverse()) {
    await undo(data, QUICK);
    expect(gameFiles(data)).toEqual(files);
  }
});

describe("forgetting", () => {
  test("frees what is off or overwritten, and keeps mods switchable and restore exact", async () => {
    const { data, assets, stock } = await game({ red: RED, blue: BLUE, gone: { [ONE]: noise(50_000) } });
    await undo(data, { entry: "gone" });
    for (const draft of ["first", "second", "third"]) await pack(data, undefined, { [ONE]: draft });
    const before = gameFiles(data);
    await expect(forget(data, { confirm: async () => false })).rejects.toThrow("nothing was forgotten");
    const { entries, freed, historySize } = await forget(data);
    expect([entries.map(({ number }) => number), gameFiles(data)]).toEqual([[3, 5, 6], before]);
    expect([freed > 30_000, historySize]).toEqual([true, (await status(data)).historySize]);
    expect(await forget(data)).toMatchObject({ repacks: [], freed: 0 });
    await expect(undo(data)).rejects.toThrow("was forgotten");
    await undo(data, { entry: 7 });
    expect(contents(data)).toEqual(layered(assets, RED, BLUE));
    await restore(data);
    expect(gameFiles(data)).toEqual(stock);
  });

  test("leaves the newest steps of undo, also across a fold", async () => {
    const { data } = await game({});
    for (let count = 0; count < 8; count++) await pack(data, undefined, { [ONE]: noise(100, count) });
    const before = gameFiles(data);
    await pack(data, undefined, { [ONE]: "folded" });
    await forget(data, { keep: 1 });
    await undo(data);
    expect(gameFiles(data)).toEqual(before);
  });
});

test("assets that come back, or that an export cannot remove, are told of by name", async () => {
  const { data } = await game({});
  const [gone, added] = ["gone", "added"].map((name) => pathOf(TYPE, hashName(name)));
  forge(data, [
    [
      [TYPE, hashName("gone"), "stock"],
      [TYPE, 1n, "stock"],
    ],
  ]);
  writeTree(data, { ".evrfs/names/list": "gone\nadded" });
  await pack(data, "mod", { [gone]: undefined, [added]: "new" });
  const named = (name) => [expect.stringMatching(`/${name}$`)];
  expect((await exportMod(data, scratch())).removed).toEqual(named("gone"));
  expect((await undo(data, { entry: "mod" })).repack.added).toEqual(named("gone"));
  expect((await redo(data)).repack.added).toEqual(named("added"));
});

test("an update before today's evrfs first writes costs only the last repack of format 1", async () => {
  const [data, warnings] = [scratch(), []];
  cpSync(fileURLToPath(new URL("../../fixtures/format-1", import.meta.url)), data, { recursive: true });
  rmSync(join(data, ".evrfs/overlay"), { recursive: true });
  cpSync(join(data, "manifests", `${BASE}.bak`), join(data, "manifests", BASE));
  await redo(data, { onWarning: (text) => warnings.push(text) });
  expect(warnings).toContainEqual(expect.stringMatching(/^entry 3 stays lost.* evrfs undo \S+ 3$/));
  expect(Object.values(contents(data)).map(String)).toContain("repack 1");
  await expect(redo(data)).rejects.toThrow("no longer tells what entry 3 changed");
  await undo(data, { entry: 3 });
  expect(await states(data)).toEqual({ 1: "on", 2: "off", 3: "off" });
});

test("the history of format 1 is listed, taken out and put back by number, also after an update", async () => {
  const data = scratch();
  cpSync(fileURLToPath(new URL("../../fixtures/format-1", import.meta.url)), data, { recursive: true });
  const texts = () => Object.values(contents(data)).map(String).sort();
  expect(await states(data)).toEqual({ 1: "on", 2: "off", 3: "on" });
  await discard(data);
  await undo(data, { entry: 1 });
  expect(texts()).toEqual(["added by repack 3", "stock", "stock"]);
  await redo(data, { entry: 2 });
  expect(texts()).toContain("repack 2");
  await redo(data, { entry: 1 });
  const modded = texts().filter((text) => text !== "stock");
  expect(modded).toContain("repack 1");
  rmSync(join(data, "packages"), { recursive: true });
  forge(data, [[[TYPE, 1n, "update"]]]);
  await redo(data);
  expect(texts()).toEqual([...modded, "update"]);
});
