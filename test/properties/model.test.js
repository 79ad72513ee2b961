// Random operations on the core, against maps of buffers.

import { dirname } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { verify } from "../../src/index.ts";
import { restore, undo } from "../../src/tasks/undo.ts";
import { DeepView, deepPath } from "../support/deep-view.js";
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
const change = fc.oneof(
  step("save", path, bytes),
  step("saveAsPacked", path),
  step("upload", path, bytes),
  step("write", path, size, bytes),
  step("truncate", path, size),
  step("unlink", path),
  step("rename", path, path),
  step("removeType", path),
  step("hold", path),
  step("writeHeld", size, bytes),
);
const steps = fc.array(
  fc.oneof(
    { arbitrary: change, weight: 8 },
    { arbitrary: step("commit", fc.array(change, { maxLength: 3 })), weight: 2 },
    step("discard"),
    step("undoLive"),
    step("remount", fc.constantFrom("repack", "repack", "keep", "discard")),
    step("takeBack", fc.constantFrom(undo, restore)),
  ),
  { minLength: 5, maxLength: 30, size: "max" },
);

const VIEWS = {
  "the raw view": { at: (name) => name, options: {} },
  "a deep view that answers late": { at: deepPath, options: { openView: async (archive) => new DeepView(archive) } },
};

const resized = (content, length) => Buffer.concat([content], length);
const withoutScratch = ({ [SCRATCH_FILE]: _, ...assets }) => assets;

function overwritten(content, offset, piece) {
  const result = resized(content, piece.length > 0 ? Math.max(content.length, offset + piece.length) : content.length);
  if (piece.length > 0) piece.copy(result, offset);
  return result;
}

/** Each method does one step to the real thing and to the model, whose paths are the raw view's. */
class Pair {
  /** What was packed before each repack in effect. */
  history = [];

  async start(data, view) {
    Object.assign(this, view, { data, packed: forgeGame(data, { large: BLOCK + 99 }) });
    await this.mount(this.packed);
  }

  async mount(shown) {
    // A file is an object, so that one that is held open can be followed through renames.
    this.files = new Map(Object.entries(shown).map(([name, content]) => [name, { content }]));
    this.driver = await Driver.editable(this.data, this.options);
    // Or `verify` would wait for it to end.
    this.driver.volume.announce({ server: true });
  }

  get shown() {
    return Object.fromEntries([...this.files].map(([name, { content }]) => [name, content]));
  }

  async makeFolder(folder) {
    if (folder === ".") return;
    await this.makeFolder(dirname(folder));
    if (!(await this.driver.stat(folder))) await this.driver.mkdir(folder);
  }

  async fileAt(name) {
    await this.makeFolder(dirname(this.at(name)));
    if (!this.files.has(name)) this.files.set(name, { content: Buffer.alloc(0) });
    return this.files.get(name);
  }

  async save(name, piece, content = noise(...piece)) {
    (await this.fileAt(name)).content = content;
    await this.driver.writeFile(this.at(name), content);
  }

  saveAsPacked(name) {
    return this.packed[name] && this.save(name, [], this.packed[name]);
  }

  async upload(name, piece) {
    await this.makeFolder(dirname(this.at(name)));
    this.files.set(name, { content: noise(...piece) });
    await this.driver.at(this.at(name), (...entry) => this.driver.volume.put(...entry, [noise(...piece)]));
  }

  async write(name, offset, piece) {
    const file = await this.fileAt(name);
    file.content = overwritten(file.content, offset, noise(...piece));
    await this.driver.write(this.at(name), offset, noise(...piece));
  }

  async truncate(name, length) {
    const file = this.files.get(name);
    if (!file) return;
    file.content = resized(file.content, length);
    await this.driver.truncate(this.at(name), length);
  }

  async unlink(name) {
    const unlinking = (async () => this.driver.unlink(this.at(name)))();
    await (this.files.delete(name) ? unlinking : expect(unlinking).rejects.toThrow("ENOENT"));
  }

  async rename(from, to) {
    const file = this.files.get(from);
    if (!file) return;
    await this.makeFolder(dirname(this.at(to)));
    this.files.delete(from);
    this.files.set(to, file);
    await this.driver.rename(this.at(from), this.at(to));
  }

  async removeType(name) {
    const folder = dirname(this.at(name));
    await this.makeFolder(folder);
    for (const each of [...this.files.keys()]) if (dirname(this.at(each)) === folder) await this.unlink(each);
    await this.driver.rmdir(folder);
  }

  async hold(name) {
    await this.letGo();
    const [file, isWriting] = [await this.fileAt(name), !(await this.driver.stat(this.at(name)))];
    const handle = await this.driver.open(this.at(name));
    this.held = { file, handle, isWriting, ino: await this.driver.ino(this.at(name)) };
  }

  async writeHeld(offset, piece) {
    if (!this.held || piece[0] === 0) return;
    this.held.isWriting = true;
    this.held.file.content = overwritten(this.held.file.content, offset, noise(...piece));
    await this.driver.fs.write(this.held.handle, offset, noise(...piece));
  }

  async letGo() {
    if (this.held) await this.driver.close(this.held.handle);
    this.held = undefined;
  }

  /** What a repack would pack now, and the paths that this changes. */
  packable() {
    const assets = withoutScratch(this.shown);
    const [open] = [...this.files].find(([, file]) => this.held?.isWriting && file === this.held.file) ?? [];
    delete assets[open];
    if (this.packed[open]) assets[open] = this.packed[open];
    const differs = (name) => !assets[name] || !this.packed[name]?.equals(assets[name]);
    return { assets, edited: Object.keys({ ...assets, ...this.packed }).filter(differs) };
  }

  async expectPacked(repack, { assets, edited }, before) {
    if (repack) expect([...repack.changed, ...repack.added, ...repack.removed].sort()).toEqual(edited.sort());
    if (repack && edited.length > 0) {
      this.history.push({ files: before, packed: this.packed });
      this.packed = assets;
      expect((await verify(this.data)).findings).toEqual([]);
    } else expect(gameFiles(this.data)).toEqual(before);
    expect(contents(this.data)).toEqual(this.packed);
  }

  /** Repacks without unmounting, with changes between the repack's look at the overlay and its commit. */
  async commit(meanwhile) {
    const [before, packable, numbers] = [gameFiles(this.data), this.packable(), await this.inodes()];
    const { store } = this.driver.volume;
    store.commit = async (...args) => {
      delete store.commit;
      for (const [name, ...rest] of meanwhile) await this[name](...rest);
      return store.commit(...args);
    };
    await this.expectPacked(await this.driver.volume.repack(), packable, before);
    if (meanwhile.length === 0) expect(await this.inodes()).toEqual(numbers);
  }

  async inodes() {
    return Promise.all([...this.files.keys()].map((name) => this.driver.ino(this.at(name))));
  }

  showPacked() {
    const notes = this.shown[SCRATCH_FILE];
    const shown = { ...this.packed, ...(notes && { [SCRATCH_FILE]: notes }) };
    this.files = new Map(Object.entries(shown).map(([name, content]) => [name, { content }]));
  }

  async discard() {
    await this.letGo();
    await this.driver.volume.discard();
    this.showPacked();
  }

  async undoLive() {
    await this.letGo();
    await this.commit([]);
    await this.undoWith((data) => this.driver.volume.change((store) => undo(data, { store })), -1);
  }

  async undoWith(command, from) {
    const [earlier] = this.history.splice(from);
    if (earlier) {
      await command(this.data);
      expect(gameFiles(this.data)).toEqual(earlier.files);
      this.packed = earlier.packed;
    }
    this.showPacked();
  }

  async unmount(ending) {
    await this.letGo();
    const [before, packable] = [gameFiles(this.data), this.packable()];
    const { repack, pending, discarded } = await this.driver.end(ending);
    if (!repack) expect(pending + discarded).toBe(packable.edited.length);
    await this.expectPacked(repack, packable, before);
  }

  async remount(ending) {
    await this.unmount(ending);
    if (ending !== "keep") this.showPacked();
    await this.mount(this.shown);
  }

  async takeBack(command) {
    await this.unmount("repack");
    await this.undoWith(command, command === undo ? -1 : 0);
    await this.mount(this.shown);
  }

  async compare() {
    const expected = Object.entries(this.shown).map(([name, content]) => [this.at(name), content]);
    expect(await this.driver.tree()).toEqual(Object.fromEntries(expected));
    expect(new Set(await this.inodes()).size).toBe(this.files.size);
    if (this.held) expect(await this.driver.readFile("", this.held.ino)).toEqual(this.held.file.content);
  }
}

test.each(Object.keys(VIEWS))("over %s, the core behaves as the model does through commits", async (view) => {
  const property = fc.asyncProperty(steps, fc.boolean(), (list, looksEachTime) =>
    inScratch(async (data) => {
      const pair = new Pair();
      await pair.start(data, VIEWS[view]);
      for (const [name, ...args] of list) {
        await pair[name](...args);
        // A listing numbers a whole folder, so without one the files take another way through the tree.
        if (looksEachTime) await pair.compare();
      }
      await pair.compare();
      await pair.unmount("repack");
    }),
  );
  await fc.assert(property, runs(50));
});
