// Fails, and separately stops dead at, every step that changes the disk, and checks the promises each time.

import { describe, expect, test } from "vitest";
import { apply, verify } from "../../src/index.ts";
import { discard, repack } from "../../src/tasks/editing.ts";
import { status } from "../../src/tasks/status.ts";
import { restore, undo } from "../../src/tasks/undo.ts";
import { Driver } from "../support/driver.js";
import { atEveryStep, QUICK } from "../support/faulty-disk.js";
import { gameFiles, readTree, writeTree } from "../support/files.js";
import { BASE, BLOCK, contents, LANGUAGE, noise, pathOf } from "../support/forge.js";
import { scratch } from "../support/scratch.js";
import { forgeGame, ONE, OTHER, TRANSLATED, TWO, TYPE } from "../support/sets.js";

const EDITS = {
  [ONE]: Buffer.from("edited"),
  [OTHER]: undefined,
  [pathOf(TYPE, 9n)]: noise(BLOCK + 1),
  [TRANSLATED]: Buffer.from("zwei"),
};
const STRAY = { [`packages/${BASE}_1`]: Buffer.from("another tool's leftover") };

const ofSet = (assets, set) =>
  Object.fromEntries(Object.entries(assets).filter(([path, bytes]) => bytes && path.startsWith(set)));

function startingPoint() {
  const data = writeTree(scratch(), STRAY);
  const old = forgeGame(data, { large: 100 });
  return { data, old, edited: { ...old, ...EDITS }, stock: gameFiles(data) };
}

function expectEachSetWhole(data, states, stock) {
  const now = contents(data);
  for (const set of [BASE, LANGUAGE]) {
    expect(states.map((state) => ofSet(state, set))).toContainEqual(ofSet(now, set));
    expect(gameFiles(data)[`packages/${set}_0`]).toEqual(stock[`packages/${set}_0`]);
  }
}

describe.each(["fail", "stop"])("when a step of the disk is made to %s", (mode) => {
  test("a repack leaves each set old or new, and loses no edit", async () => {
    const { data, old, edited, stock } = startingPoint();
    await Driver.edit(data, EDITS, { ending: "keep" });
    await atEveryStep(
      data,
      mode,
      (copy, disk) => repack(copy, { disk }),
      async (copy, failure) => {
        expectEachSetWhole(copy, [old, edited], stock);
        const now = contents(copy);
        const missing = Object.keys(EDITS).filter((path) =>
          EDITS[path] ? !now[path]?.equals(EDITS[path]) : now[path],
        );
        if (!failure) expect(missing).toEqual([]);
        expect(
          Object.values((await status(copy, { naming: "hex" })).pending)
            .flat()
            .sort(),
        ).toEqual(missing.sort());

        await repack(copy, QUICK);
        expect(contents(copy)).toEqual(edited);
        expect((await verify(copy)).findings).toEqual([]);
        await restore(copy, QUICK);
        expect(gameFiles(copy)).toEqual(stock);
      },
    );
  });

  test("a repack into --output leaves the source alone, and can be finished", async () => {
    const { data, edited } = startingPoint();
    const [source, output] = [readTree(data), scratch()];
    await Driver.edit(data, EDITS, { ending: "keep", output });
    await atEveryStep(
      output,
      mode,
      (copy, disk) => repack(copy, { disk }),
      async (copy) => {
        await repack(copy, QUICK);
        expect(contents(copy)).toEqual(edited);
        expect(readTree(data)).toEqual(source);
      },
    );
  });

  test("an apply leaves each set old or new, and can be run again", async () => {
    const { data, old, stock } = startingPoint();
    const files = { [ONE]: Buffer.from("modded"), [TRANSLATED]: Buffer.from("moddé") };
    const mod = writeTree(scratch(), files);
    await atEveryStep(
      data,
      mode,
      (copy, disk) => apply(mod, copy, { disk }),
      async (copy) => {
        expectEachSetWhole(copy, [old, { ...old, ...files }], stock);
        await apply(mod, copy, QUICK);
        expect(contents(copy)).toEqual({ ...old, ...files });
        await restore(copy, QUICK);
        expect(gameFiles(copy)).toEqual(stock);
      },
    );
  });

  test.each([
    ["undo", undo],
    ["restore", restore],
  ])("%s leaves each set old or new, and is finished", async (_, command) => {
    const { data, old, stock } = startingPoint();
    await Driver.edit(data, { [TWO]: "first repack" });
    const middle = { assets: contents(data), files: gameFiles(data) };
    await Driver.edit(data, EDITS);
    const [start, goal] = [contents(data), command === undo ? middle : { assets: old, files: stock }];
    await atEveryStep(
      data,
      mode,
      (copy, disk) => command(copy, { disk }),
      async (copy) => {
        expectEachSetWhole(copy, [start, goal.assets], stock);
        await repack(copy, QUICK);
        // Stopped before its intent was on disk, the command never began.
        if ((await status(copy)).history.every(({ state }) => state === "packed")) {
          expect(contents(copy)).toEqual(start);
          await command(copy, QUICK);
        }
        expect(gameFiles(copy)).toEqual(goal.files);
      },
    );
  });

  test("a discard never turns an edit into something else", async () => {
    const { data, old } = startingPoint();
    const driver = await Driver.editable(data);
    await driver.unlink(ONE);
    await driver.writeFile(ONE, "again");
    await driver.end("keep");
    await atEveryStep(
      data,
      mode,
      (copy, disk) => discard(copy, { disk }),
      async (copy) => {
        await repack(copy, QUICK);
        expect([old, { ...old, [ONE]: Buffer.from("again") }]).toContainEqual(contents(copy));
      },
    );
  });
});
