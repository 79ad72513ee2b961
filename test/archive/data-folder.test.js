import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { locateData, pickSets } from "../../src/archive/data-folder.ts";
import { BASE, forge, LANGUAGE } from "../support/forge.js";
import { scratch } from "../support/scratch.js";
import { forgeGame, smallFrames } from "../support/sets.js";

const namesOf = (sets) => sets.map(({ name }) => name);

test.each(["", "_data", "_data/5932408047/rad15/win10", "_data/5932408047/rad15/win10/manifests"])(
  "the data is found from %j",
  (start) => {
    const game = scratch();
    const root = join(game, "_data/5932408047/rad15/win10");
    forge(root, smallFrames());
    expect(locateData(join(game, start)).root).toBe(root);
  },
);

test("backups are not sets, but one can be opened by its path", () => {
  const root = scratch();
  forge(root, smallFrames());
  const manifest = join(root, "manifests", BASE);
  for (const suffix of [".bak", "_original"]) copyFileSync(manifest, manifest + suffix);
  expect(namesOf(locateData(root).sets)).toEqual([BASE]);
  expect(locateData(`${manifest}.bak`).sets).toEqual([{ root, name: BASE, path: `${manifest}.bak` }]);
});

test("several candidates are listed, and none is an error", () => {
  const game = scratch();
  expect(() => locateData(game)).toThrow(`${game}: no manifests found`);
  for (const platform of ["android", "win10"]) forge(join(game, platform), smallFrames());
  expect(() => locateData(game)).toThrow(`Which one do you mean?\n  ${game}/android\n  ${game}/win10`);
  expect(() => locateData(join(game, "win1"))).toThrow('Did you mean "win10"?');
});

test("sets are picked in any spelling, with a suggestion for a slip", () => {
  const root = scratch();
  forgeGame(root);
  const data = locateData(root);
  for (const word of ["R14NetClient_en_us", LANGUAGE.toUpperCase(), BigInt(`0x${LANGUAGE}`).toString()]) {
    expect(namesOf(pickSets(data, [word]))).toEqual([LANGUAGE]);
  }
  expect(() => pickSets(data, ["r14netclinet"])).toThrow('Did you mean "r14netclient"?');
});
