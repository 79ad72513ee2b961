// Random overlapping mods are applied, taken out and put back, between game updates, and compared with a plain model.

import { rmSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { apply, forget, redo, restore, status, undo, verify } from "../../src/index.ts";
import { QUICK } from "../support/faulty-disk.js";
import { gameFiles, writeTree } from "../support/files.js";
import { BASE, contents, forge, LANGUAGE, pathOf } from "../support/forge.js";
import { layered, pack, packageCount } from "../support/history.js";
import { runs } from "../support/runs.js";
import { inScratch } from "../support/scratch.js";
import { TYPE } from "../support/sets.js";

const PATHS = [...[1n, 2n, 3n, 4n, 5n].map((file) => pathOf(TYPE, file)), pathOf(TYPE, 9n, LANGUAGE)];
const MANIFESTS = [BASE, LANGUAGE].map((set) => `manifests/${set}`);

const files = fc.dictionary(fc.constantFrom(...PATHS), fc.constantFrom("a", "b", "longer", "", undefined), {
  minKeys: 1,
  maxKeys: 3,
});
const step = (weight, name, argument = fc.nat()) => ({ weight, arbitrary: fc.tuple(fc.constant(name), argument) });
const steps = fc.oneof(
  step(20, "apply", files),
  step(6, "takeOut"),
  step(7, "putBack"),
  step(5, "undo"),
  step(1, "update", fc.boolean()),
  step(1, "forget", fc.nat(3)),
);

class Game {
  version = 0;
  applied = 0;
  /** Each mod's files, by name. */
  mods = new Map();
  /** The names in force, lowest first, and those that an update removed. */
  stack = [];
  lost = [];
  /** What each `undo` returns to. */
  earlier = [];

  constructor(data) {
    this.data = data;
    this.install();
  }

  install() {
    const stock = (file) => [TYPE, file, `stock ${file} of version ${"i".repeat(this.version)}`];
    this.stock = {
      ...forge(this.data, [[stock(1n), stock(2n)], [stock(3n + BigInt(this.version % 2))]]),
      ...forge(this.data, [[stock(9n)]], { name: LANGUAGE }),
    };
    this.first = MANIFESTS.map((path) => gameFiles(this.data)[path]);
  }

  get assets() {
    return layered(this.stock, ...this.stack.map((name) => this.mods.get(name)));
  }

  async change(work, stack, lost = this.lost) {
    this.earlier.push({ files: gameFiles(this.data), stack: this.stack, lost: this.lost });
    await work();
    Object.assign(this, { stack, lost });
  }

  async apply(wanted) {
    const mod = Object.entries(wanted).filter(([path, bytes]) => bytes !== undefined || this.assets[path]);
    if (mod.length === 0) return;
    const name = `mod${++this.applied}`;
    const files = Object.fromEntries(mod);
    // No folder can remove an asset, so that is packed as a mount's edits are.
    const removes = mod.some(([, bytes]) => bytes === undefined);
    const work = () =>
      removes
        ? pack(this.data, name, files)
        : inScratch((at) => apply(writeTree(at, files), this.data, { name, ...QUICK }));
    if (!removes && mod.every(([path, bytes]) => this.assets[path]?.toString() === bytes)) return work();
    this.mods.set(name, files);
    await this.change(work, [...this.stack, name]);
  }

  async takeOut(pick) {
    const entry = among([...this.stack, ...this.lost], pick);
    if (!entry) return;
    await this.change(() => undo(this.data, { entry, ...QUICK }), less(this.stack, entry), less(this.lost, entry));
  }

  async putBack(pick) {
    if (this.lost.length > 0 && pick % 2 === 0) {
      return this.change(() => redo(this.data, QUICK), [...this.stack, ...this.lost], []);
    }
    const entry = among(
      [...this.mods.keys()].filter((name) => !this.stack.includes(name)),
      pick,
    );
    if (!entry) return;
    await this.change(() => redo(this.data, { entry, ...QUICK }), [...this.stack, entry], less(this.lost, entry));
  }

  async undo() {
    const state = this.earlier.pop();
    if (!state) return;
    await undo(this.data, QUICK);
    expect(gameFiles(this.data)).toEqual(state.files);
    Object.assign(this, { stack: state.stack, lost: state.lost });
  }

  update(deletesOurs) {
    if (deletesOurs) rmSync(join(this.data, "packages"), { recursive: true });
    this.version++;
    this.install();
    Object.assign(this, { stack: [], lost: [...this.lost, ...this.stack], earlier: [] });
  }

  async forget(keep) {
    const { entries } = await forget(this.data, { keep, ...QUICK });
    for (const { name } of entries) this.mods.delete(name);
    const { history } = await status(this.data);
    const newest = Math.max(0, ...history.map(({ number }) => number));
    const whole = history.filter(({ number, state }) => state === "packed" && number > newest - keep).length;
    this.earlier = whole === 0 ? [] : this.earlier.slice(-whole);
  }

  async check() {
    expect(contents(this.data)).toEqual(this.assets);
    const stateOf = (name) => (this.stack.includes(name) ? "on" : this.lost.includes(name) ? "lost" : "off");
    const { entries } = await status(this.data);
    expect(entries.map(({ name, state }) => [name, state])).toEqual(
      [...this.mods.keys()].map((name) => [name, stateOf(name)]),
    );
    if (this.version === 0) expect(packageCount(this.data)).toBeLessThanOrEqual(9);
  }

  async finish() {
    expect((await verify(this.data)).findings).toEqual([]);
    // With nothing packed since an update, there is nothing to take back, and it says why.
    await restore(this.data, QUICK).catch((error) => expect([error.code, this.stack]).toEqual(["ESTALE", []]));
    expect(MANIFESTS.map((path) => gameFiles(this.data)[path])).toEqual(this.first);
    expect(contents(this.data)).toEqual(this.stock);
  }
}

const among = (names, pick) => names[pick % names.length];
const less = (names, name) => names.filter((other) => other !== name);

test("the data is always the game's own with the mods in force on top, and restore returns the first manifest", async () => {
  const property = fc.asyncProperty(fc.array(steps, { minLength: 5, maxLength: 50, size: "max" }), (sequence) =>
    inScratch(async (data) => {
      const game = new Game(data);
      for (const [name, argument] of sequence) {
        await game[name](argument);
        await game.check();
      }
      await game.finish();
    }),
  );
  await fc.assert(property, runs(12));
});
