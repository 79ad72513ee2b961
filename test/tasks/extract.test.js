import { readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { hashName } from "../../src/archive/symbol.ts";
import { extract } from "../../src/tasks/extract.ts";
import { CODECS } from "../support/codecs.js";
import { readTree, writeTree } from "../support/files.js";
import { BASE, forge, LANGUAGE, pathOf } from "../support/forge.js";
import { scratch } from "../support/scratch.js";
import { forgeGame, LARGE, ONE, OTHER, QUIRKS, TWO, TYPE } from "../support/sets.js";

const naming = "hex";

describe.each(CODECS)("with the %s codec", (codec) => {
  test.each(Object.entries(QUIRKS))("a set with %s is extracted whole", async (_, write) => {
    const [data, out] = [scratch(), scratch()];
    const assets = write(data);
    await extract(data, out, { naming, codec });
    expect(readTree(out)).toEqual(assets);
  });

  test("damage at a frame's end costs that frame's files, and leaves none half-written", async () => {
    const [data, out] = [scratch(), scratch()];
    const assets = forgeGame(data, { checksum: true });
    const path = join(data, "packages", `${BASE}_0`);
    const bytes = readFileSync(path);
    writeFileSync(path, bytes.fill(0, bytes.length - 4));
    const { lost } = await extract(data, out, { naming, codec });
    expect(lost).toEqual([{ path: LARGE, reason: expect.stringContaining("frame 2 is damaged") }]);
    expect(readTree(out)).toEqual({ ...assets, [LARGE]: undefined });
  });
});

test("globs pick files, and groups are their frames", async () => {
  const [data, out] = [scratch(), scratch()];
  forgeGame(data);
  await extract(data, out, { naming, globs: [OTHER, TWO], preserveGroups: true });
  expect(Object.keys(readTree(out))).toEqual([OTHER.replace("/", "/0/"), TWO.replace("/", "/1/")]);
});

test("a used folder needs force, which replaces a link and does not follow it", async () => {
  const [data, out, outside] = [
    scratch(),
    writeTree(scratch(), { [TWO]: "old" }),
    writeTree(scratch(), { kept: "mine" }),
  ];
  const assets = forgeGame(data);
  symlinkSync(join(outside, "kept"), join(out, ONE));
  await expect(extract(data, out, { naming })).rejects.toThrow("--force");
  await extract(data, out, { naming, force: true });
  expect([readTree(out), String(readTree(outside).kept)]).toEqual([assets, "mine"]);
});

test("no name leads out of the folder", async () => {
  const name = "../../../../escaped";
  const data = writeTree(scratch(), { ".evrfs/names/list": name });
  forge(data, [
    [
      [hashName(name), hashName(name), "x"],
      [TYPE, 1n, "y"],
    ],
  ]);
  const out = join(scratch(), "out");
  await extract(data, out);
  const expected = [pathOf(TYPE, 1n, "out/r14netclient"), pathOf(hashName(name), hashName(name), "out/r14netclient")];
  expect(Object.keys(readTree(dirname(out)))).toEqual(expected.sort());
});

test("an unreadable set counts as lost", async () => {
  const data = scratch();
  forgeGame(data);
  writeTree(data, { [`manifests/${LANGUAGE}`]: "" });
  expect((await extract(data, scratch())).lost).toEqual([
    { path: "r14netclient_en_US", reason: expect.stringContaining("is empty") },
  ]);
});
