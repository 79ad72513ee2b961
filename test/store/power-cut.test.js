// Cuts the power at every step of each kind of work. test/support/power-cut.js says what the disk may lose.

import { cpSync, linkSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test, vi } from "vitest";
import { forget, redo, restore, status, undo } from "../../src/index.ts";
import { discard, repack } from "../../src/tasks/editing.ts";
import { realDisk } from "../../src/util/disk.ts";
import { mediaGame } from "../soak/media-game.js";
import { CarefulUser, expectGameStarts, expectRestores } from "../support/careful-user.js";
import { Driver } from "../support/driver.js";
import { faultyDisk } from "../support/faulty-disk.js";
import { gameFiles, hashes, writeTree } from "../support/files.js";
import { BASE, contents, noise, pathOf } from "../support/forge.js";
import { layered, pack } from "../support/history.js";
import { atEveryCut, record, withoutSyncs } from "../support/power-cut.js";
import { runs } from "../support/runs.js";
import { scratch } from "../support/scratch.js";
import { forgeGame, LARGE, NEGATIVE, ONE, OTHER, TRANSLATED, TWO, TYPE } from "../support/sets.js";

vi.mock("node:fs", async () => (await import("../support/watched-fs.js")).watchedFs);

const NEW = pathOf(TYPE, 9n);
const RED = { [ONE]: "red", [OTHER]: undefined, [TRANSLATED]: "rouge" };
const EIGHT = Array.from({ length: 8 }, (_, at) => ({ [NEW]: `mod ${at}` }));

async function gameWith(...mods) {
  const data = writeTree(scratch(), { [`packages/${BASE}_1`]: "another tool's leftover" });
  const [assets, stock] = [forgeGame(data, { large: 1500 }), gameFiles(data)];
  for (const [at, mod] of mods.entries()) await pack(data, `mod${at + 1}`, mod, { disk: undefined });
  return { data, assets, stock };
}

async function editing(work) {
  const { data, stock } = await gameWith();
  return record(data, async (promise) => {
    const user = new CarefulUser(data, stock, promise);
    await user.mount();
    await work(user);
  });
}

/** The set is old or new until `command` has returned, and new from then on. `also` goes on after the recovery. */
function changing({ data, stock }, goal, command, also) {
  const oneOf = (states) => async (copy) => {
    expectGameStarts(copy, states);
    await repack(copy);
    expect(states.map(hashes), "all sets agree").toContainEqual(hashes(contents(copy)));
    await also?.(copy);
    await expectRestores(copy, stock);
  };
  return record(data, async (promise) => {
    promise(oneOf([contents(data), goal]));
    await command(data);
    promise(oneOf([goal]));
  });
}

/** A killed process leaves changes that are not synced, and its successor builds on them. */
async function killedAndRecovered(chooseStep) {
  const [rehearsed, { data, assets, stock }] = [await gameWith(), await gameWith()];
  const states = [assets, layered(assets, RED)];
  const whole = faultyDisk();
  for (const folder of [rehearsed.data, data]) await Driver.edit(folder, RED, { ending: "keep" });
  await repack(rehearsed.data, { disk: whole });
  return record(data, async (promise) => {
    await repack(data, { disk: faultyDisk(chooseStep(whole.steps), "stop", realDisk) }).catch(() => {});
    promise(async (copy) => {
      expectGameStarts(copy, states);
      await repack(copy);
      expect(contents(copy)).toEqual(states[1]);
      await expectRestores(copy, stock);
    });
    await repack(data);
  });
}

/** Saves JSON, a texture and a sound over what they were. A user would discard the one that was being written. */
async function editingMedia() {
  const data = scratch();
  mediaGame.forge(data, [2]);
  const [stock, old] = [gameFiles(data), mediaGame.packed(data)];
  const saved = Object.fromEntries(
    Object.keys(old).map((path) => [path, mediaGame.bytesFor({ path, seed: 5, side: 32 })]),
  );
  const keeps = (files, unsynced) => async (copy) => {
    expect([old, saved].map(hashes), "the set is old or new").toContainEqual(hashes(mediaGame.packed(copy)));
    const driver = await Driver.editable(copy, { view: "media" });
    if ((await driver.volume.pending()).pending.changed.includes(unsynced)) await driver.volume.discard([unsynced]);
    await driver.volume.repack();
    await driver.end("keep");
    expect(hashes(mediaGame.packed(copy))).toEqual(hashes(files));
    await expectRestores(copy, stock);
  };
  return record(data, async (promise) => {
    const driver = await Driver.editable(data, { view: "media" });
    let synced = old;
    for (const [path, bytes] of Object.entries(saved)) {
      promise(keeps(synced, path));
      await driver.writeFile(path, bytes);
      await driver.fs.fsync(await driver.ino(path));
      synced = { ...synced, [path]: bytes };
    }
    promise(keeps(saved));
    await driver.end();
  });
}

function formatOne() {
  const data = scratch();
  cpSync(fileURLToPath(new URL("../fixtures/format-1", import.meta.url)), data, { recursive: true });
  return data;
}

const WORK = {
  "saves in place": () =>
    editing(async (user) => {
      await user.write(ONE, noise(1200));
      await user.fsync(ONE);
      await user.append(LARGE, "more");
      await user.fsync(LARGE);
      await user.put(NEW, "new");
      await user.unlink(TWO);
      await user.fsync(TWO);
      await user.write(TRANSLATED, "never synced by its program");
      await user.unmount("keep");
    }),

  "saves by renaming": () =>
    editing(async (user) => {
      await user.write(`${ONE}.tmp`, "first");
      await user.fsync(`${ONE}.tmp`);
      await user.rename(`${ONE}.tmp`, ONE);
      await user.fsync(ONE);
      await user.rename(ONE, pathOf(NEGATIVE, 7n));
      await user.fsync(pathOf(NEGATIVE, 7n));
      await user.unmount("keep");
    }),

  "a save of the first bytes again": () =>
    editing(async (user) => {
      await user.unlink(ONE);
      await user.put(ONE, "second");
      await user.put(ONE, "one\n");
      await user.unmount("keep");
    }),

  "a read of a hard-linked edit": () =>
    editing(async (user) => {
      await user.put(ONE, "synced");
      linkSync(join(user.data, ".evrfs/overlay", ONE), join(scratch(), "as by cp -al"));
      await user.driver.readFile(ONE);
      await user.unmount("keep");
    }),

  "a live repack and a discard": () =>
    editing(async (user) => {
      await user.rename(ONE, `${ONE}~`);
      await user.put(ONE, "saved as vim does");
      await user.write(TWO, "unsynced");
      await user.repack();
      await user.unlink(ONE);
      await user.put(ONE, "to be discarded");
      await user.discard(ONE);
      await user.unmount("keep");
    }),

  "the repack of an unmount": () =>
    editing(async (user) => {
      await user.write(ONE, noise(1200));
      await user.unlink(TWO);
      await user.fsync(TWO);
      await user.put(TRANSLATED, "zwei");
      await user.unmount("repack");
    }),

  "saves in the media view, and their repack": editingMedia,

  async "a repack into --output"() {
    const [{ data, assets }, parent] = [await gameWith(), scratch()];
    const endsPacked = async (copy) => {
      await repack(join(copy, "new/output"));
      expect(contents(join(copy, "new/output"))).toEqual(layered(assets, { [ONE]: "edited" }));
    };
    return record(parent, async (promise) => {
      await Driver.edit(data, { [ONE]: "edited" }, { ending: "keep", output: join(parent, "new/output") });
      promise(endsPacked);
      await repack(join(parent, "new/output"));
    });
  },

  async "a fold"() {
    const game = await gameWith(...EIGHT);
    const [before, edit] = [contents(game.data), { [ONE]: "folded" }];
    const fold = (data) => pack(data, "ninth", edit, { disk: undefined });
    return changing(game, layered(before, edit), fold, async (copy) => {
      if ((await status(copy)).entries.length > EIGHT.length) await undo(copy);
      expect(contents(copy)).toEqual(before);
    });
  },

  async "the undo of a fold"() {
    const game = await gameWith(...EIGHT, { [ONE]: "folded" });
    return changing(game, layered(game.assets, ...EIGHT), undo);
  },

  async "an undo"() {
    const game = await gameWith(RED);
    return changing(game, game.assets, undo, async (copy) => {
      if ((await status(copy)).entries[0].state === "off") await redo(copy);
      expect(contents(copy)).toEqual(layered(game.assets, RED));
    });
  },

  async "an undo by name"() {
    const game = await gameWith({ [ONE]: "first" }, { [TWO]: "second" });
    return changing(game, layered(game.assets, { [TWO]: "second" }), (data) => undo(data, { entry: "mod1" }));
  },

  async "a redo"() {
    const game = await gameWith({ [ONE]: "first" });
    await undo(game.data);
    return changing(game, layered(game.assets, { [ONE]: "first" }), redo);
  },

  async "a restore"() {
    const game = await gameWith(RED, { [TWO]: "second" });
    return changing(game, game.assets, restore);
  },

  async forgetting() {
    const game = await gameWith(RED, { [TWO]: "second" });
    return changing(game, contents(game.data), forget);
  },

  "the recovery of a repack that was killed between its two sets": () =>
    killedAndRecovered((steps) => steps.findLastIndex((step) => /^sync (?!.*\.evrfs).*packages$/.test(step))),

  async "an undo of what format 1 packed"() {
    const data = formatOne();
    await discard(data);
    const packed = contents(data);
    return record(data, async (promise) => {
      promise(async (copy) => {
        contents(copy);
        await repack(copy);
        if ((await status(copy)).entries.at(-1).state === "off") await redo(copy, { entry: 3 });
        expect(contents(copy)).toEqual(packed);
      });
      await undo(data);
    });
  },

  async "the migration of format 1"() {
    const data = formatOne();
    const shown = async (folder) => {
      const driver = await Driver.editable(folder, { naming: "names" });
      const files = Object.entries(await driver.tree()).map(([path, bytes]) => [path.split("/")[2], String(bytes)]);
      await driver.end("keep");
      return Object.fromEntries(files);
    };
    const packed = contents(data);
    return record(data, async (promise) => {
      promise(async (copy) => {
        expectGameStarts(copy, [packed]);
        const edited = { first: "pending", packed_name: "added by repack 3", pending_name: "new" };
        expect(await shown(copy)).toEqual({ ...edited, "notes.tmp": "scratch" });
      });
      await shown(data);
    });
  },
};

test.each(Object.keys(WORK))("every promise holds after a power cut at any step of %s", async (name) => {
  const count = await atEveryCut(await WORK[name](), runs(1));
  expect(count).toBeGreaterThan(2);
});

test.runIf(process.env.EVRFS_FUZZ_RUNS)(
  "every promise holds after a kill at any sync, and then a power cut",
  async () => {
    for (let nth = 0, count = 1; nth < count; nth++) {
      const recording = await killedAndRecovered((steps) => {
        const syncs = [...steps.keys()].filter((at) => steps[at].startsWith("sync "));
        count = syncs.length;
        return syncs[nth];
      });
      const { numRuns, seed } = runs(1);
      await atEveryCut(recording, { numRuns: numRuns / count, seed });
    }
  },
);

test.each([
  ["a saved file", "saves in place", new RegExp(`overlay/${ONE}$`)],
  ["the overlay", "saves in place", /overlay$/],
  ["a new package", "a redo", /staged\/\.\w+_\d\.tmp$/],
  ["a new manifest", "an undo", /\.old\.tmp$/],
  ["a record", "an undo", /\.record\.json\.tmp$/],
  ["packages/", "a redo", /^packages$/],
  ["manifests/", "an undo", /^manifests$/],
])("a power cut breaks a promise if the sync of %s is left out", async (_, name, path) => {
  const recording = withoutSyncs(await WORK[name](), path);
  await expect(atEveryCut(recording, runs(1))).rejects.toThrow("broke a promise");
});
