import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { apply } from "../../src/index.ts";
import { compact } from "../../src/tasks/compact.ts";
import { diff } from "../../src/tasks/diff.ts";
import { Driver } from "../support/driver.js";
import { readTree } from "../support/files.js";
import { BASE, contents, hex, LANGUAGE, pathOf } from "../support/forge.js";
import { scratch } from "../support/scratch.js";
import { forgeGame, ONE, OTHER, TWO, TYPE } from "../support/sets.js";

const naming = "hex";
const ADDED = pathOf(TYPE, 9n);

async function pair(edits) {
  const [stock, modded] = [scratch(), scratch()];
  for (const data of [stock, modded]) forgeGame(data);
  await Driver.edit(modded, edits);
  return [stock, modded];
}

test("changes are found by content, between folders and between a manifest and its backup", async () => {
  const [stock, modded] = await pair({ [ONE]: "eno\n", [ADDED]: "new", [OTHER]: undefined });
  const [manifest, clean] = [join(modded, "manifests", BASE), scratch()];
  await compact(modded, clean);
  for (const [a, b] of [
    [stock, modded],
    [stock, clean],
    [`${manifest}.bak`, manifest],
  ]) {
    expect(await diff(a, b, { naming })).toEqual({ changed: [ONE], added: [ADDED], removed: [OTHER] });
  }
  expect(await diff(modded, clean)).toEqual({ changed: [], added: [], removed: [] });
});

test("an export holds only the mod, and applying it gives the modded game", async () => {
  const [[stock, modded], mod] = [await pair({ [ONE]: "edited", [ADDED]: "", [TWO]: "overridden" }), scratch()];
  await diff(stock, modded, { export: mod });
  const inGroup = (file) => `0/${hex(TYPE)}/${hex(file)}`;
  expect(Object.keys(readTree(mod))).toEqual([inGroup(1n), inGroup(9n), `${BASE}/${inGroup(2n)}`]);
  await apply(mod, stock);
  expect(contents(stock)).toEqual(contents(modded));
});

test.each([
  [BASE, TWO],
  [LANGUAGE, pathOf(TYPE, 1n, LANGUAGE)],
])("an export between two manifests of %s goes back to that set", async (set, path) => {
  const [[stock, modded], mod] = [await pair({ [path]: "edited" }), scratch()];
  await diff(join(modded, "manifests", `${set}.bak`), join(modded, "manifests", set), { export: mod });
  await apply(mod, stock);
  expect(contents(stock)).toEqual(contents(modded));
});

test.each([".old", ".v1.bak", " - Copy"])(
  "a manifest's copy that ends in %j is no set, and can be compared",
  async (end) => {
    const [stock, modded] = await pair({ [ONE]: "edited" });
    const manifest = join(modded, "manifests", BASE);
    cpSync(`${manifest}.bak`, manifest + end);
    for (const [a, b] of [
      [stock, modded],
      [manifest + end, manifest],
    ]) {
      expect(await diff(a, b, { naming })).toEqual({ changed: [ONE], added: [], removed: [] });
    }
  },
);
