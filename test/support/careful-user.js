// Edits, and keeps track of what a power cut may leave of each file.

import assert from "node:assert/strict";
import { dirname } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { restore } from "../../src/index.ts";
import { Driver } from "./driver.js";
import { gameFiles, hashes } from "./files.js";
import { contents, sha256 } from "./forge.js";

/** Stands for any bytes, in a file that was written since its last sync. */
const TORN = "torn";
const hashOf = (bytes) => bytes && sha256(bytes);
const setOf = (path) => path.split("/")[0];
const isScratch = (path) => !/^\w{16}\/\w{16}\/\w{16}$/.test(path);

/** Each set is wholly one of `states`, with every package that its manifest counts. */
export function expectGameStarts(data, states) {
  const found = contents(data);
  for (const set of new Set(Object.keys(states[0]).map(setOf))) {
    const ofSet = (assets) =>
      hashes(Object.fromEntries(Object.entries(assets).filter(([path]) => setOf(path) === set)));
    assert.ok(
      states.some((state) => isDeepStrictEqual(ofSet(state), ofSet(found))),
      `${set} is neither old nor new`,
    );
  }
}

/** A user's hands on the filesystem core. */
async function onCore(data) {
  const driver = await Driver.editable(data);
  return Object.assign(driver, {
    put: (path, bytes) => driver.at(path, (...entry) => driver.volume.put(...entry, [bytes])),
    fsync: async (path) => driver.fs.fsync(await driver.ino(path)),
    repack: () => driver.volume.repack(),
    discard: (path) => driver.volume.discard([path]),
  });
}

export async function expectRestores(data, stock) {
  await restore(data);
  assert.deepEqual(hashes(gameFiles(data)), hashes(stock));
}

export class CarefulUser {
  /** By path, all that the file has held since it was last synced. */
  since = {};
  /** What was packed before each repack. */
  earlier = [];

  /** `promise` is the recording's. The data has no pending edits. */
  constructor(data, stock, promise) {
    Object.assign(this, { data, stock, promise, files: contents(data) });
    this.packed = [{ ...this.files }];
    this.settle(Object.keys(this.files));
  }

  async mount(open = onCore) {
    this.driver = await open(this.data);
  }

  async write(path, bytes) {
    this.mayBecome(path, Buffer.from(bytes), TORN);
    await this.driver.writeFile(path, bytes);
  }

  async append(path, bytes) {
    const { length } = this.files[path];
    this.mayBecome(path, Buffer.concat([this.files[path], Buffer.from(bytes)]), TORN);
    await this.driver.write(path, length, bytes);
  }

  /** As WebDAV and the page save: whole, and synced. */
  async put(path, bytes) {
    this.mayBecome(path, Buffer.from(bytes));
    await this.driver.put(path, Buffer.from(bytes));
    this.settle([path]);
  }

  /** Across folders, its old name may show what is packed again until that folder is synced. */
  async rename(from, to) {
    this.moved = { from, to, hash: this.since[from].length === 1 ? this.since[from][0] : undefined };
    this.mayBecome(to, this.files[from], ...this.since[from].filter(Boolean));
    this.mayBecome(from, undefined, hashOf(this.packed.at(-1)[from]));
    await this.driver.rename(from, to);
  }

  async unlink(path) {
    this.mayBecome(path, undefined, hashOf(this.packed.at(-1)[path]));
    await this.driver.unlink(path);
  }

  async fsync(path) {
    await this.driver.fsync(this.files[path] ? path : dirname(path));
    this.settle([path]);
  }

  async repack() {
    await this.packing(() => this.driver.repack());
  }

  async discard(path) {
    this.mayBecome(path, this.packed.at(-1)[path]);
    await this.driver.discard(path);
    this.settle([path]);
  }

  async unmount(ending) {
    await (ending === "repack" ? this.packing(() => this.driver.end()) : this.driver.end(ending));
    this.settle(Object.keys(this.files));
  }

  /** For when nothing is mounted or pending. `command` takes the last repack back. */
  async undo(command) {
    const goal = this.earlier.pop();
    for (const path of new Set([...Object.keys(goal), ...Object.keys(this.packed[0])]))
      this.mayBecome(path, goal[path]);
    await this.packing(command);
    this.earlier.pop();
  }

  async packing(work) {
    const assets = Object.keys(this.files).filter((path) => !isScratch(path));
    this.packed = [...this.packed, Object.fromEntries(assets.map((path) => [path, this.files[path]]))];
    this.tell();
    await work();
    const before = this.packed.shift();
    if (!isDeepStrictEqual(hashes(before), hashes(this.packed[0]))) this.earlier.push(before);
    this.settle(assets);
  }

  mayBecome(path, bytes, ...others) {
    this.files[path] = bytes;
    this.since[path] = [...(this.since[path] ?? [undefined]), ...others, hashOf(bytes)];
    if (others.includes(TORN)) this.moved = undefined;
    this.tell();
  }

  settle(paths) {
    for (const path of paths) this.since[path] = [hashOf(this.files[path])];
    this.moved = undefined;
    this.tell();
  }

  tell() {
    const { stock, moved } = this;
    const [packed, since] = [[...this.packed], { ...this.since }];
    this.promise(async (data, isJournaled) => {
      expectGameStarts(data, packed);
      const driver = await Driver.editable(data);
      const [shown, { unfinished }] = [hashes(await driver.tree()), await driver.volume.pending()];
      await driver.volume.repack();
      await driver.end("keep");
      for (const path of new Set([...Object.keys(since), ...Object.keys(shown)])) {
        const isExcused = since[path]?.includes(TORN) && shown[path];
        const mustBeNamed = isJournaled && !isScratch(path) && !unfinished.includes(path);
        if (isExcused && !mustBeNamed) continue;
        assert.ok(since[path]?.includes(shown[path]), `${path} ${shown[path] ? "has wrong bytes" : "is gone"}`);
      }
      if (moved?.hash && since[moved.from][0] !== hashOf(packed.at(-1)[moved.from])) {
        assert.ok([shown[moved.from], shown[moved.to]].includes(moved.hash), `${moved.from} has neither name`);
      }
      const assets = Object.entries(shown).filter(([path]) => !isScratch(path));
      assert.deepEqual(hashes(contents(data)), Object.fromEntries(assets));
      await expectRestores(data, stock);
    });
  }
}
