// Fails, and separately stops dead at, every step of a repack while mounted.

import { constants, cpSync } from "node:fs";
import { expect, test } from "vitest";
import { apply, repack, restore, undo } from "../../src/index.ts";
import { Driver } from "../support/driver.js";
import { atEveryStep, faultyDisk, QUICK } from "../support/faulty-disk.js";
import { gameFiles, writeTree } from "../support/files.js";
import { contents, forge, pathOf } from "../support/forge.js";
import { gameWithEightMods, layered, pack, packageCount } from "../support/history.js";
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

/** Two mounts after `work`: a rehearsal on a copy, and one whose disk stopped at the last step that matches. */
async function wholeAndStopped(step, data, work) {
  const [trial, counting] = [scratch(), faultyDisk()];
  cpSync(data, trial, { recursive: true });
  const rehearsal = await mountedOn(trial, counting);
  await work(rehearsal);
  const halfway = counting.steps.findLastIndex((each) => step.test(each));
  const mount = await mountedOn(data, faultyDisk(halfway, "stop"));
  await expect(work(mount)).rejects.toThrow("injected fault");
  return [rehearsal, mount];
}

/** As the page runs a command. */
function command({ volume }, run) {
  return volume.change((store) => run(volume.root, { store }));
}

const installing = (mod) => (data, options) => apply(writeTree(scratch(), mod), data, options);

const withNothingPending =
  (run) =>
  async ({ driver, writer, onDisk }) => {
    await driver.close(writer);
    await driver.volume.discard();
    await onDisk(() => command(driver, run));
  };

async function stoppedInUndo(data) {
  const [rehearsal, mount] = await wholeAndStopped(/^rename .*manifests/, data, withNothingPending(undo));
  await rehearsal.driver.end("keep");
  return mount;
}

const FOLDING = /^rename .*_1$/;

test("a fold that a failing disk left halfway is finished by the mount's next repack", async () => {
  const data = await gameWithEightMods();
  await Driver.edit(data, EDITS, { ending: "keep", ...QUICK });
  const goal = layered(contents(data), EDITS, { [TWO]: "half" });
  for (const { driver, writer } of await wholeAndStopped(FOLDING, data, ({ repack }) => repack())) {
    const { root } = driver.volume;
    await driver.close(writer);
    await driver.end();
    expect([contents(root), packageCount(root)]).toEqual([goal, 3]);
  }
});

test("so it is by the next mod that a server installs", async () => {
  const data = await gameWithEightMods();
  const mods = [{ [ONE]: "ninth" }, { [OTHER]: "tenth" }];
  const goal = layered(contents(data), ...mods);
  for (const { driver } of await wholeAndStopped(FOLDING, data, withNothingPending(installing(mods[0])))) {
    await command(driver, installing(mods[1]));
    await driver.end();
    expect(contents(driver.volume.root)).toEqual(goal);
  }
});

test("an undo that a failing disk left halfway does not take the next mod along", async () => {
  const data = scratch();
  const goal = layered(forge(data, smallFrames()), { [OTHER]: "second" });
  await pack(data, "first", { [ONE]: "first" });
  const { driver } = await stoppedInUndo(data);
  await command(driver, installing({ [OTHER]: "second" }));
  await driver.end();
  await repack(data, QUICK);
  expect(contents(data)).toEqual(goal);
});

test("asking a server again for an undo that failed halfway finishes it, and takes back no more", async () => {
  const data = scratch();
  const goal = layered(forge(data, smallFrames()), { [ONE]: "first" });
  await pack(data, "first", { [ONE]: "first" });
  await pack(data, "second", { [OTHER]: "second" });
  const { driver } = await stoppedInUndo(data);
  expect((await command(driver, undo)).undone).toEqual([2]);
  expect(await driver.tree()).toEqual(goal);
  await driver.end();
  expect(contents(data)).toEqual(goal);
});
