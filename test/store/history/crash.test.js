// Fails, and separately stops dead at, every step of the history's own work.

import { describe, expect, test } from "vitest";
import { locateData } from "../../../src/archive/data-folder.ts";
import { forget, redo, restore, undo } from "../../../src/index.ts";
import { Store } from "../../../src/store/store.ts";
import { repack } from "../../../src/tasks/editing.ts";
import { using } from "../../../src/util/task.ts";
import { atEveryStep, QUICK } from "../../support/faulty-disk.js";
import { gameFiles, writeTree } from "../../support/files.js";
import { BASE, contents, forge, pathOf } from "../../support/forge.js";
import { layered, pack, packageCount, states } from "../../support/history.js";
import { scratch } from "../../support/scratch.js";
import { ONE, OTHER, smallFrames, TWO, TYPE } from "../../support/sets.js";

const RED = { [ONE]: "red", [TWO]: "red", [OTHER]: undefined };
const BLUE = { [TWO]: "blue" };

async function withMods(...mods) {
  const data = writeTree(scratch(), { [`packages/${BASE}_9`]: "another tool's leftover" });
  const [assets, stock] = [forge(data, smallFrames()), gameFiles(data)];
  for (const [at, mod] of mods.entries()) await pack(data, `mod${at + 1}`, mod);
  return { data, assets, stock };
}

/** At each fault the game loads the old assets or the new. `finish` gets to the new, and `restore` to the first files. */
function expectSafe({ data, stock }, mode, goal, act, finish) {
  const start = contents(data);
  return atEveryStep(data, mode, act, async (copy, failure) => {
    expect(failure ? [start, goal] : [goal]).toContainEqual(contents(copy));
    await repack(copy, QUICK);
    await finish(copy);
    expect(contents(copy)).toEqual(goal);
    await restore(copy, QUICK);
    expect(gameFiles(copy)).toEqual(stock);
  });
}

const eightMods = () => Array.from({ length: 8 }, (_, at) => ({ [pathOf(TYPE, BigInt(10 + at))]: `mod ${at}` }));

describe.each(["fail", "stop"])("when a step of the disk is made to %s", (mode) => {
  test("a named undo leaves the set old or new", async () => {
    const game = await withMods(BLUE, RED, { [ONE]: "green" });
    const act = (copy, disk) => undo(copy, { entry: "mod2", disk });
    await expectSafe(game, mode, layered(game.assets, BLUE, { [ONE]: "green" }), act, async (copy) => {
      if ((await states(copy)).mod2 === "on") await act(copy, QUICK.disk);
    });
  });

  test("a redo leaves the set old or new", async () => {
    const game = await withMods(RED, BLUE);
    await undo(game.data, { entry: "mod1" });
    const act = (copy, disk) => redo(copy, { disk });
    await expectSafe(game, mode, layered(game.assets, BLUE, RED), act, async (copy) => {
      if ((await states(copy)).mod1 === "off") await act(copy, QUICK.disk);
    });
  });

  test("a fold leaves the set old or new", async () => {
    const game = await withMods(...eightMods());
    const act = (copy, disk) => pack(copy, "red", RED, { disk });
    await expectSafe(game, mode, layered(contents(game.data), RED), act, async (copy) => {
      if (!(await states(copy)).red) await act(copy, QUICK.disk);
      expect(Object.keys(gameFiles(copy)).slice(1)).toEqual([0, 1, 9].map((number) => `packages/${BASE}_${number}`));
    });
  });

  test("the undo of a fold leaves the set old or new", async () => {
    const game = await withMods(...eightMods());
    const [assets, files] = [contents(game.data), gameFiles(game.data)];
    await pack(game.data, "red", RED);
    const act = (copy, disk) => undo(copy, { disk });
    await expectSafe(game, mode, assets, act, async (copy) => {
      if ((await states(copy)).red === "on") await act(copy, QUICK.disk);
      expect([gameFiles(copy), packageCount(copy)]).toEqual([files, 10]);
    });
  });

  test("forgetting leaves what is in force whole", async () => {
    const game = await withMods(RED, BLUE, { [ONE]: "gone" });
    await undo(game.data);
    const act = (copy, disk) => forget(copy, { disk });
    await expectSafe(game, mode, contents(game.data), act, async (copy) => {
      await undo(copy, { entry: "mod2", ...QUICK });
      expect(contents(copy)).toEqual(layered(game.assets, RED));
      await redo(copy, { entry: "mod2", ...QUICK });
    });
  });
});

test("an undo that fails in a server never takes a later repack along", async () => {
  const { data } = await withMods(RED);
  const act = (copy, disk) =>
    using(Store.begin(locateData(copy), undefined, { disk }), async (store) => {
      await undo(copy, { store }).catch(() => {});
      await pack(copy, "blue", BLUE, { store }).catch(() => pack(copy, "blue", BLUE, { store }));
    });
  await atEveryStep(data, "fail", act, async (copy, failure) => {
    await repack(copy, QUICK);
    if (!failure) expect(String(contents(copy)[TWO])).toBe("blue");
  });
});
