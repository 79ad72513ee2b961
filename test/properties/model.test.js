// Random operations on the core, against maps of buffers.

import { dirname } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { verify } from "../../src/index.ts";
import { restore, undo } from "../../src/tasks/undo.ts";
import { Driver } from "../support/driver.js";
import { gameFiles } from "../support/files.js";
import { BLOCK, contents, noise, pathOf } from "../support/forge.js";
import { runs } from "../support/runs.js";
import { inScratch } from "../support/scratch.js";
import { forgeGame, LARGE, NEGATIVE, ONE, OTHER, TRANSLATED, TWO, TYPE } from "../support/sets.js";

const SCRATCH_FILE = `${dirname(ONE)}/notes.tmp`;
const PATHS = [
  ONE,
  TWO,
  LARGE,
  OTHER,
  TRANSLATED,
  SCRATCH_FILE,
  pathOf(TYPE, 9n),
  pathOf(NEGATIVE, 9n),
  pathOf(7n, 1n),
];

const path = fc.constantFrom(...PATHS);
const size = fc.oneof(fc.nat(12), fc.nat(12), fc.constantFrom(BLOCK - 1, BLOCK, BLOCK + 1));
const bytes = fc.tuple(size, fc.nat(3));
const step = (name, ...args) => fc.tuple(fc.constant(name), ...args);
const steps = fc.array(
  fc.oneof(
    step("save", path, bytes),
    step("write", path, size, bytes),
    step("truncate", path, size),
    step("unlink", path),
    step("rename", path, path),
    step("removeType", path),
    step("hold", path),
    step("writeHeld", size, bytes),
    step("remount", fc.constantFrom("repack", "repack", "keep", "discard")),
    step("goBack", fc.constantFrom(undo, restore)),
  ),
  { minLength: 5, maxLength: 30, size: "max" },
);

const resized = (content, length) => Buffer.concat([content], length);
const withoutScratch = ({ [SCRATCH_FILE]: _, ...assets }) => assets;

function overwritten(content, offset, piece) {
  const result = resized(content, piece.length > 0 ? Math.max(content.length, offset + piece.length) : content.length);
  if (piece.length > 0) piece.copy(result, offset);
  return result;
}

/** Each method does one step to the real thing and to the model. */
class Pair {
  /** The game's files before each repack in effect. */
  history = [];

  async start(data) {
    this.data = data;
    this.packed = forgeGame(data, { large: BLOCK + 99 });
    await this.mount(this.packed);
  }

  async mount(shown) {
    // A file is an object, so that one that is held open can be followed through renames.
    this.files = new Map(Object.entries(shown).map(([name, content]) => [name, { content }]));
    this.driver = await Driver.editable(this.data);
  }

  get shown() {
    return Object.fromEntries([...this.files].map(([name, { content }]) => [name, content]));
  }

  makeType(name) {
    if (!this.driver.stat(dirname(name))) this.driver.mkdir(dirname(name));
  }

  fileAt(name) {
    this.makeType(name);
    if (!this.files.has(name)) this.files.set(name, { content: Buffer.alloc(0) });
    return this.files.get(name);
  }

  async save(name, piece) {
    this.fileAt(name).content = noise(...piece);
    await this.driver.writeFile(name, noise(...piece));
  }

  async write(name, offset, piece) {
    const file = this.fileAt(name);
    file.content = overwritten(file.content, offset, noise(...piece));
    await this.driver.write(name, offset, noise(...piece));
  }

  async truncate(name, length) {
    const file = this.files.get(name);
    if (!file) return;
    file.content = resized(file.content, length);
    await this.driver.truncate(name, length);
  }

  unlink(name) {
    if (this.files.delete(name)) this.driver.unlink(name);
    else expect(() => this.driver.unlink(name)).toThrow("ENOENT");
  }

  async rename(from, to) {
    const file = this.files.get(from);
    if (!file) return;
    this.makeType(to);
    this.files.delete(from);
    this.files.set(to, file);
    await this.driver.rename(from, to);
  }

  removeType(name) {
    this.makeType(name);
    for (const each of [...this.files.keys()]) if (dirname(each) === dirname(name)) this.unlink(each);
    this.driver.rmdir(dirname(name));
  }

  async hold(name) {
    this.letGo();
    this.held = { file: this.fileAt(name), handle: await this.driver.open(name), ino: this.driver.ino(name) };
  }

  async writeHeld(offset, piece) {
    if (!this.held || piece[0] === 0) return;
    this.held.file.content = overwritten(this.held.file.content, offset, noise(...piece));
    await this.driver.fs.write(this.held.handle, offset, noise(...piece));
  }

  letGo() {
    if (this.held) this.driver.close(this.held.handle);
    this.held = undefined;
  }

  async unmount(ending) {
    this.letGo();
    const [before, assets] = [gameFiles(this.data), withoutScratch(this.shown)];
    const differs = (name) => !assets[name] || !this.packed[name]?.equals(assets[name]);
    const edited = Object.keys({ ...assets, ...this.packed }).filter(differs);
    const { repack, pending, discarded } = await this.driver.end(ending);
    if (repack) expect([...repack.changed, ...repack.added, ...repack.removed].sort()).toEqual(edited.sort());
    else expect(pending + discarded).toBe(edited.length);
    if (repack && edited.length > 0) {
      this.history.push({ files: before, packed: this.packed });
      this.packed = assets;
      expect((await verify(this.data)).findings).toEqual([]);
    } else expect(gameFiles(this.data)).toEqual(before);
    expect(contents(this.data)).toEqual(this.packed);
  }

  mountPacked() {
    const notes = this.shown[SCRATCH_FILE];
    return this.mount({ ...this.packed, ...(notes && { [SCRATCH_FILE]: notes }) });
  }

  async remount(ending) {
    await this.unmount(ending);
    await (ending === "keep" ? this.mount(this.shown) : this.mountPacked());
  }

  async goBack(command) {
    await this.unmount("repack");
    const [earlier] = this.history.splice(command === undo ? -1 : 0);
    if (earlier) {
      await command(this.data);
      expect(gameFiles(this.data)).toEqual(earlier.files);
      this.packed = earlier.packed;
    }
    await this.mountPacked();
  }

  async compare() {
    expect(await this.driver.tree()).toEqual(this.shown);
    if (this.held) expect(await this.driver.readFile("", this.held.ino)).toEqual(this.held.file.content);
  }
}

test("the core behaves as the model does, through remounts, repacks and undos", async () => {
  const property = fc.asyncProperty(steps, (list) =>
    inScratch(async (data) => {
      const pair = new Pair();
      await pair.start(data);
      for (const [name, ...args] of list) {
        await pair[name](...args);
        await pair.compare();
      }
      await pair.unmount("repack");
    }),
  );
  await fc.assert(property, runs(100));
});
