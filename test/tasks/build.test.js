import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { hashName } from "../../src/archive/symbol.ts";
import { build, open } from "../../src/index.ts";
import { gameFiles, readTree, writeTree } from "../support/files.js";
import { BASE, BLOCK, contents, hex, noise, pathOf, readTables } from "../support/forge.js";
import { scratch } from "../support/scratch.js";
import { objections } from "../support/second-opinion.js";
import { TYPE } from "../support/sets.js";

const SIZES = [0, 1, BLOCK - 1, BLOCK, BLOCK + 1, 300_000, 300_000];
const ASSETS = Object.fromEntries(
  SIZES.map((size, file) => [pathOf(TYPE, (BigInt(file) << 61n) | 0xan), noise(size, file)]),
);

async function built(files, options) {
  const data = join(scratch(), "data");
  return { data, result: await build(writeTree(scratch(), files), data, { set: "r14netclient", ...options }) };
}

test.each([
  ["echo-vr", "libzstd", 192],
  ["lone-echo-2", "portable", 200],
])(
  "a set in the %s layout, by the %s codec, follows the rules and is the same each time",
  async (layout, codec, headerSize) => {
    const options = { layout, codec, maxPackageSize: 700_000 };
    const { data, result } = await built(ASSETS, options);
    expect([contents(data), objections(data)]).toEqual([ASSETS, []]);
    expect(readTables(data)).toMatchObject({ headerSize, packageCount: result.packages.length });
    expect(result.packages.length).toBeGreaterThan(2);
    expect(Math.max(...Object.values(gameFiles(data)).map(({ length }) => length))).toBeLessThanOrEqual(700_000);
    expect(readTree((await built(ASSETS, options)).data)).toEqual(readTree(data));
  },
);

test("numbered groups stay together, in their order, as far as rule 2 allows", async () => {
  const groups = [
    [10, 5],
    [2, 5],
    [10, 5],
    [2, BLOCK + 1],
    [2, 5],
    ["99999999999999999999999", 5],
  ];
  const files = groups.map(([group, size], file) => [`${group}/${hex(TYPE)}/0x${file}`, noise(size)]);
  const { data } = await built(Object.fromEntries(files));
  expect(readTables(data).rows.map(({ frame }) => frame)).toEqual([2, 1, 2, 0, 1, 3]);
});

test("a set of empty assets still has a data frame", async () => {
  const { data } = await built({ [`${hex(TYPE)}/0xa`]: "" });
  expect([readTables(data).frames.map(({ length }) => length), objections(data)]).toEqual([[1, 0], []]);
});

test("names are hashed, and show afterwards", async () => {
  const { data } = await built({ "MyType/my_file": "x" });
  expect(Object.keys(contents(data))).toEqual([pathOf(hashName("MyType"), hashName("my_file"))]);
  const folder = await open(data);
  folder.close();
  expect(folder.list()[0].path).toBe("r14netclient/MyType/my_file");
});

test("a set is never overwritten", async () => {
  const { data } = await built(ASSETS);
  await expect(build(writeTree(scratch(), ASSETS), data, { set: BASE })).rejects.toThrow("exists already");
});

test("a build that is aborted leaves nothing", async () => {
  const [parent, controller] = [scratch(), new AbortController()];
  const options = {
    set: BASE,
    signal: controller.signal,
    onProgress: ({ done }) => done > BLOCK && controller.abort("enough"),
  };
  await expect(build(writeTree(scratch(), ASSETS), join(parent, "a/b"), options)).rejects.toBe("enough");
  expect(readdirSync(parent)).toEqual([]);
});
