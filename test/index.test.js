import { buffer } from "node:stream/consumers";
import { expect, test } from "vitest";
import * as evrfs from "../src/index.ts";
import { scratch } from "./support/scratch.js";
import { forgeGame, LARGE, TWO } from "./support/sets.js";

test("the exports stay as they are", () => {
  expect(Object.keys(evrfs).sort()).toEqual([
    "EvrfsError",
    "apply",
    "build",
    "exportMod",
    "forget",
    "grep",
    "mount",
    "open",
    "redo",
    "repack",
    "restore",
    "serve",
    "status",
    "undo",
    "verify",
  ]);
});

test("a data folder reads by stream, and a path without its set is what the game would load", async () => {
  const data = scratch();
  const assets = forgeGame(data);
  const folder = await evrfs.open(data);
  expect(await buffer(folder.createReadStream(LARGE, { offset: 5 }))).toEqual(assets[LARGE].subarray(5));
  expect(String(await folder.read(TWO.slice(17)))).toBe("deux\n");
  await expect(folder.read("a/b/c")).rejects.toMatchObject({ name: "EvrfsError", code: "ENOENT" });
  await expect(folder.read(LARGE, { offset: -1 })).rejects.toMatchObject({ code: "EINVAL" });
  await expect(folder.read(LARGE, { signal: AbortSignal.abort("no") })).rejects.toBe("no");
  folder.close();
  await expect(folder.read(LARGE)).rejects.toThrow("closed");
});

test("more folders open at once than the C library takes calls", async () => {
  const data = scratch();
  forgeGame(data, { large: 1 });
  const folders = await Promise.all(Array.from({ length: 300 }, () => evrfs.open(data)));
  expect(new Set(await Promise.all(folders.map(async (folder) => String(await folder.read(TWO)))))).toEqual(
    new Set(["two\n"]),
  );
  for (const folder of folders) folder.close();
});

test("long work reports progress up to its total", async () => {
  const data = scratch();
  const total = Buffer.concat(Object.values(forgeGame(data))).length;
  const reports = [];
  await evrfs.verify(data, { onProgress: (progress) => reports.push(progress) });
  expect(reports.at(-1)).toEqual({ done: total, total });
});

test("a wrong option is refused by name", async () => {
  const data = scratch();
  forgeGame(data);
  for (const option of ["naming", "codec"]) await expect(evrfs.open(data, { [option]: "x" })).rejects.toThrow(option);
  await expect(evrfs.build(data, data, { set: "new", layout: "x" })).rejects.toThrow("layout must be one of");
  await expect(evrfs.build(data, data, {})).rejects.toThrow("the option set");
});
