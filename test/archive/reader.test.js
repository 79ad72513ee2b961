import { readFileSync, renameSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { open } from "../../src/index.ts";
import { CODECS } from "../support/codecs.js";
import { BASE, forge, LANGUAGE, noise, readTables } from "../support/forge.js";
import { scratch } from "../support/scratch.js";
import { EMPTY, forgeGame, LARGE, ONE, OTHER, QUIRKS, smallFrames, TWO, TYPE } from "../support/sets.js";

describe.each(CODECS)("with the %s codec", (codec) => {
  async function opened(data, options) {
    const folder = await open(data, { codec, naming: "hex", ...options });
    onTestFinished(() => folder.close());
    return folder;
  }

  /** Each path's bytes, or its error's code. */
  async function outcomes(folder) {
    const entries = folder.list().map(async ({ path }) => [path, await folder.read(path).catch(({ code }) => code)]);
    return Object.fromEntries(await Promise.all(entries));
  }

  test.each(Object.entries(QUIRKS))("a set reads right with %s", async (_, write) => {
    const data = scratch();
    const assets = write(data);
    expect(await outcomes(await opened(data))).toEqual(assets);
  });

  test.each([
    [0, 1],
    [524_287, 2],
    [100, 1_200_000],
    [1_572_880, 50],
    [9_000_000, 5],
  ])("a range at %i of %i bytes is exact", async (offset, length) => {
    const data = scratch();
    const expected = forgeGame(data)[LARGE].subarray(offset, offset + length);
    expect(await (await opened(data)).read(LARGE, { offset, length })).toEqual(expected);
  });

  test("a corrupt frame costs only its own files", async () => {
    const data = scratch();
    const assets = forgeGame(data);
    const path = join(data, "packages", `${BASE}_0`);
    writeFileSync(path, readFileSync(path).fill(0xff, 0, 8));
    const folder = await opened(data);
    expect(await outcomes(folder)).toEqual({ ...assets, [ONE]: "EIO", [OTHER]: "EIO" });
    await expect(folder.read(ONE)).rejects.toThrow(`${path}: frame 0 is damaged`);
  });

  test.each([
    ["outside its frame", { offset: 1 }],
    ["at an end row", { frame: 2 }],
    ["past the frame table", { frame: 4_000_000_000 }],
  ])("a row that points %s costs only its own file", async (_, fields) => {
    const data = scratch();
    const tweak = ({ rows }) =>
      Object.assign(
        rows.find(({ file }) => file === 2n),
        fields,
      );
    const assets = forge(data, smallFrames(), { tweak });
    expect(await outcomes(await opened(data))).toEqual({ ...assets, [TWO]: "EIO" });
  });

  test("a short package costs only what lies past its end", async () => {
    const data = scratch();
    const assets = forgeGame(data);
    truncateSync(join(data, "packages", `${BASE}_0`), readTables(data).frames[2].offset + 100);
    expect(await outcomes(await opened(data))).toEqual({ ...assets, [LARGE]: "EIO" });
  });

  test("a missing package costs only its own files", async () => {
    const data = scratch();
    const assets = QUIRKS["data frames after end rows"](data);
    rmSync(join(data, "packages", `${BASE}_1`));
    expect(await outcomes(await opened(data))).toEqual({ ...assets, [TWO]: "EIO" });
  });

  test("a replaced package gives the old bytes, and an overwritten one an error", async () => {
    const [data, other] = [scratch(), scratch()];
    const assets = forge(data, [
      [[TYPE, 1n, "old"]],
      [
        [TYPE, 3n, ""],
        [undefined, undefined, "x"],
      ],
    ]);
    forge(other, [[[TYPE, 1n, "new"]], [[TYPE, 3n, noise(9)]]]);
    const [replaced, overwritten] = [await opened(data), await opened(other)];
    const [target, source] = [data, other].map((root) => join(root, "packages", `${BASE}_0`));
    const old = readFileSync(target);
    renameSync(source, target);
    expect(await outcomes(replaced)).toEqual(assets);
    writeFileSync(target, old);
    expect(await outcomes(overwritten)).toEqual({ [ONE]: "EIO", [EMPTY]: "EIO" });
  });

  test("an unreadable set is a warning, unless it was asked for", async () => {
    const data = scratch();
    forgeGame(data);
    writeFileSync(join(data, "manifests", LANGUAGE), "");
    const warnings = [];
    expect((await opened(data, { onWarning: (text) => warnings.push(text) })).sets).toEqual([BASE]);
    expect(warnings).toEqual([expect.stringContaining(`${LANGUAGE}: the manifest is empty`)]);
    await expect(opened(data, { sets: [BASE, LANGUAGE] })).rejects.toThrow("the manifest is empty");
  });
});
