import { expect, test } from "vitest";
import { hashName } from "../../src/archive/symbol.ts";
import { open } from "../../src/index.ts";
import { writeTree } from "../support/files.js";
import { BASE, forge } from "../support/forge.js";
import { scratch } from "../support/scratch.js";
import { DDS, TYPE } from "../support/sets.js";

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
