// A mount that is repacked again and again must not pile up what its earlier states used.

import { constants, readdirSync, readlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { ifExists } from "../../src/util/errors.ts";
import { CODECS } from "../support/codecs.js";
import { Driver } from "../support/driver.js";
import { QUICK } from "../support/faulty-disk.js";
import { forge, noise } from "../support/forge.js";
import { scratch } from "../support/scratch.js";
import { ONE, smallFrames, TWO } from "../support/sets.js";

const SIZE = 200_000;

async function mounted(options) {
  const data = scratch();
  forge(data, smallFrames());
  return { data, driver: await Driver.editable(data, { ...QUICK, ...options }) };
}

async function saveAndRepack(driver, path, bytes) {
  await driver.writeFile(path, bytes);
  await driver.volume.repack();
}

function openPackages(data) {
  const targets = readdirSync("/proc/self/fd").map((fd) => ifExists(() => readlinkSync(`/proc/self/fd/${fd}`)));
  return targets.filter((target) => target?.startsWith(data) && /_\d+(?: \(deleted\))?$/.test(target));
}

test("a file that stays open keeps its own packages open, and no others that were folded away", async () => {
  const { data, driver } = await mounted({ cacheSize: 0 });
  const held = noise(SIZE, 99);
  await saveAndRepack(driver, TWO, held);
  const ino = await driver.ino(TWO);
  const handle = await driver.fs.open(ino, constants.O_RDONLY);
  for (let round = 0; round < 30; round++) await saveAndRepack(driver, ONE, `round ${round}`);
  // The game's one, at most eight of evrfs', and the one that the open file is in.
  expect(openPackages(data).length).toBeLessThanOrEqual(10);
  expect((await driver.readFile(TWO, ino)).equals(held)).toBe(true);
  await driver.close(handle);
  await driver.end();
  expect(openPackages(data)).toEqual([]);
});

test.each(CODECS)("with %s, the cache holds nothing of the states before a repack", async (codec) => {
  const { driver } = await mounted({ codec });
  for (let round = 0; round < 20; round++) {
    await saveAndRepack(driver, ONE, noise(SIZE + round, round));
    await driver.fs.read(await driver.ino(ONE), 0, 1);
  }
  expect(driver.volume.archive.reader.counters.cacheUsed).toBeLessThan(3 * SIZE);
  await driver.end();
});
