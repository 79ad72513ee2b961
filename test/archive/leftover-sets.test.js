import { copyFileSync, readdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { open, restore, verify } from "../../src/index.ts";
import { BASE, LANGUAGE } from "../support/forge.js";
import { pack } from "../support/history.js";
import { scratch } from "../support/scratch.js";
import { forgeGame, ONE, TWO } from "../support/sets.js";

async function read(data, path, options) {
  const folder = await open(data, options);
  return folder
    .read(path)
    .then(String)
    .finally(() => folder.close());
}

test.each(["_backup", "_old", " - Copy", ".old", "2"])(
  "a manifest's copy that ends in %j is skipped with a note",
  async (end) => {
    const [data, notes] = [scratch(), []];
    forgeGame(data, { large: 1 });
    const copy = join(data, "manifests", BASE + end);
    copyFileSync(join(data, "manifests", BASE), copy);
    expect((await verify(data, { onWarning: (note) => notes.push(note) })).findings).toEqual([]);
    expect(notes).toEqual([expect.stringContaining(BASE + end)]);
    expect([await read(data, ONE.slice(17)), await read(copy, ONE)]).toEqual(["one\n", "one\n"]);
  },
);

test("a language set without packages is skipped unless it is asked for, and a base set is an error", async () => {
  const [data, notes] = [scratch(), []];
  forgeGame(data, { large: 1 });
  rmSync(join(data, "packages", `${LANGUAGE}_0`));
  expect(await read(data, TWO.slice(17), { onWarning: (note) => notes.push(note) })).toBe("two\n");
  expect([notes, (await verify(data)).findings]).toEqual([[expect.stringContaining("r14netclient_en_US")], []]);
  expect((await verify(data, { sets: [LANGUAGE] })).findings).toMatchObject([{ severity: "error" }]);
  rmSync(join(data, "packages", `${BASE}_0`));
  expect((await verify(data)).findings).toMatchObject([{ severity: "error", set: "r14netclient" }]);
});

test("Manifests/ and PACKAGES/ are read and written as they are spelled", async () => {
  const data = scratch();
  forgeGame(data, { large: 1 });
  renameSync(join(data, "manifests"), join(data, "Manifests"));
  renameSync(join(data, "packages"), join(data, "PACKAGES"));
  await pack(data, "mod", { [ONE]: "edited" });
  expect(await read(join(data, "Manifests"), ONE)).toBe("edited");
  await restore(data);
  expect([await read(data, ONE), readdirSync(data).sort()]).toEqual(["one\n", [".evrfs", "Manifests", "PACKAGES"]]);
});
