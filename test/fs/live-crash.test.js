// Fails, and separately stops dead at, every step of a repack while mounted.

import { constants, cpSync } from "node:fs";
import { expect, test } from "vitest";
import { apply, repack, restore } from "../../src/index.ts";
import { Driver } from "../support/driver.js";
import { atEveryStep, faultyDisk, QUICK } from "../support/faulty-disk.js";
import { gameFiles, writeTree } from "../support/files.js";
import { contents, forge, pathOf } from "../support/forge.js";
import { layered, pack, packageCount } from "../support/history.js";
import { inScratch, scratch } from "../support/scratch.js";
import { ONE, OTHER, smallFrames, TWO, TYPE } from "../support/sets.js";

const EDITS = { [ONE]: "edited", [OTHER]: undefined, [pathOf(TYPE, 9n)]: "added" };

/** A mount with a save under way. Its disk is `disk` during `repack` and `onDisk` alone. */
async function mountedOn(data, disk) {
  let current = QUICK.disk;
  const driver = await Driver.editable(data, { disk: new Proxy({}, { get: (_, name) => current[name] }) });
  const writer = await driver.open(TWO, constants.O_TRUNC);
  await driver.fs.write(writer, 0, Buffer.from("half"));
  const onDisk = (work) => {
    current = disk;
    return work().finally(() => {
      current = QUICK.disk;
    });
  };
  return { driver, writer, onDisk, repack: () => onDisk(() => driver.volume.repack()) };
}

test.each(["fail", "stop"])(
  "a live repack whose disk is made to %s loses no edit, and the mount goes on",
  async (mode) => {
    const data = scratch();
    const [old, stock] = [forge(data, smallFrames()), gameFiles(data)];
    await Driver.edit(data, EDITS, { ending: "keep", ...QUICK });
    const [packed, shown] = [layered(old, EDITS), layered(old, EDITS, { [TWO]: "half" })];
    let mount;
    const act = async (copy, disk) => {
      mount = await mountedOn(copy, disk);
      await mount.repack();
    };

    await atEveryStep(data, mode, act, async (copy, failure) => {
      const { driver, writer } = mount;
      expect(failure ? [old, packed] : [packed]).toContainEqual(contents(copy));
      expect(await driver.tree()).toEqual(shown);
      if (mode === "stop") {
        await inScratch(async (killed) => {
          cpSync(copy, killed, { recursive: true });
          await repack(killed, QUICK);
          expect(contents(killed)).toEqual(shown);
        });
      }

      // Going back to the stock bytes is an edit only if the mount knows how far its repack got.
      await driver.writeFile(ONE, old[ONE]);
      await driver.fs.write(writer, 4, Buffer.from(" and the rest"));
      await driver.close(writer);
      await driver.end();
      expect(contents(copy)).toEqual(layered(packed, { [ONE]: old[ONE], [TWO]: "half and the rest" }));
      await restore(copy, QUICK);
      expect(gameFiles(copy)).toEqual(stock);
    });
  },
);

test("a fold that a failing disk left halfway is finished by the mount's next repack", async () => {
  const [data, trial, counting] = [scratch(), scratch(), faultyDisk()];
  forge(data, smallFrames());
  for (let mod = 20n; mod < 28n; mod++) await pack(data, "mod", { [pathOf(TYPE, mod)]: "mod" });
  await Driver.edit(data, EDITS, { ending: "keep", ...QUICK });
  const goal = layered(contents(data), EDITS, { [TWO]: "half" });
  cpSync(data, trial, { recursive: true });
  for (const copy of [trial, data]) {
    const halfway = counting.steps.findLastIndex((step) => /^rename .*_1$/.test(step));
    const { driver, writer, repack } = await mountedOn(copy, copy === trial ? counting : faultyDisk(halfway, "stop"));
    if (copy === trial) await repack();
    else await expect(repack()).rejects.toThrow("injected fault");
    await driver.close(writer);
    await driver.end();
    expect([contents(copy), packageCount(copy)]).toEqual([goal, 3]);
  }
});

test("so it is by the next mod that a server installs", async () => {
  const [data, trial, counting] = [scratch(), scratch(), faultyDisk()];
  forge(data, smallFrames());
  for (let mod = 20n; mod < 28n; mod++) await pack(data, "mod", { [pathOf(TYPE, mod)]: "mod" });
  const mods = [{ [ONE]: "ninth" }, { [OTHER]: "tenth" }];
  const goal = layered(contents(data), ...mods);
  cpSync(data, trial, { recursive: true });
  for (const copy of [trial, data]) {
    const halfway = counting.steps.findLastIndex((step) => /^rename .*_1$/.test(step));
    const { driver, writer, onDisk } = await mountedOn(copy, copy === trial ? counting : faultyDisk(halfway, "stop"));
    await driver.close(writer);
    await driver.volume.discard();
    const install = (mod) => driver.volume.change((store) => apply(writeTree(scratch(), mod), copy, { store }));
    const folding = onDisk(() => install(mods[0]));
    await (copy === trial ? folding : expect(folding).rejects.toThrow("injected fault"));
    await install(mods[1]);
    await driver.end();
    expect(contents(copy)).toEqual(goal);
  }
});
