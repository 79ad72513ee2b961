import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { apply, exportMod, undo } from "../../src/index.ts";
import { readTree } from "../support/files.js";
import { BASE, BLOCK, contents, LANGUAGE, noise, pathOf } from "../support/forge.js";
import { layered, pack } from "../support/history.js";
import { scratch } from "../support/scratch.js";
import { EMPTY, forgeGame, ONE, OTHER, TRANSLATED, TWO, TYPE } from "../support/sets.js";

const MOD = { [ONE]: "", [TWO]: "base", [TRANSLATED]: "langue", [pathOf(TYPE, 0x12345n)]: noise(2 * BLOCK + 1) };

async function modded() {
  const data = scratch();
  const assets = forgeGame(data, { large: 10 });
  await pack(data, "first", { ...MOD, [EMPTY]: "for a while" });
  await pack(data, "second", { [EMPTY]: "", [OTHER]: undefined });
  return { data, assets };
}

test.each(["mod.ZIP", "mod"])("%s holds what differs, as <set>/<hex>/<hex>, and apply takes it", async (name) => {
  const [{ data, assets }, target, warnings] = [await modded(), join(scratch(), "new", name), []];
  expect(await exportMod(data, target, { naming: "hex", onWarning: (text) => warnings.push(text) })).toMatchObject({
    removed: [OTHER],
  });
  expect(warnings).toEqual([expect.stringContaining("cannot remove")]);
  const folder = name === "mod" ? target : scratch();
  if (folder !== target) execFileSync("unzip", ["-q", target, "-d", folder]);
  const titled = (path) => path.replace(BASE, "r14netclient").replace(LANGUAGE, "r14netclient_en_US");
  expect(readTree(folder)).toEqual(
    layered(Object.fromEntries(Object.entries(MOD).map(([path, bytes]) => [titled(path), bytes]))),
  );

  const other = scratch();
  forgeGame(other, { large: 10 });
  await apply(target, other);
  expect(contents(other)).toEqual(layered(assets, MOD));
  await expect(exportMod(data, target)).rejects.toThrow(/exists already|not empty/);
});

test("the same assets give the same zip, on another day and by another way", async () => {
  const [{ data }, other, folder] = [await modded(), scratch(), scratch()];
  await exportMod(data, join(folder, "a.zip"));
  forgeGame(other, { large: 10 });
  for (const [path, bytes] of Object.entries(MOD).reverse())
    await pack(other, undefined, { [path]: bytes }, { level: 9 });
  vi.setSystemTime(new Date(2040, 5, 5));
  await exportMod(other, join(folder, "b.zip")).finally(() => vi.useRealTimers());
  expect(readFileSync(join(folder, "b.zip"))).toEqual(readFileSync(join(folder, "a.zip")));
});

test("an export that is stopped, or has nothing to write, leaves nothing", async () => {
  const [{ data }, folder, stop] = [await modded(), scratch(), new AbortController()];
  const options = { signal: stop.signal, onProgress: () => stop.abort(new Error("stopped")) };
  await expect(exportMod(data, join(folder, "a.zip"), options)).rejects.toThrow("stopped");
  await undo(data, { entry: "first" });
  await expect(exportMod(data, join(folder, "a.zip"))).rejects.toThrow("nothing to export");
  expect(readdirSync(folder)).toEqual([]);
});
