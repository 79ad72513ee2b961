// Edits through the filesystem core, and keeps track of what a power cut may leave of each file.

import { dirname } from "node:path";
import { expect } from "vitest";
import { restore } from "../../src/index.ts";
import { Driver } from "./driver.js";
import { gameFiles, hashes } from "./files.js";
import { contents, sha256 } from "./forge.js";

/** Stands for any bytes, in a file that was written since its last sync. */
const TORN = "torn";
const hashOf = (bytes) => bytes && sha256(bytes);
const isScratch = (path) => !/^\w{16}\/\w{16}\/\w{16}$/.test(path);

/** Each set is wholly one of `states`, with every package that its manifest counts. */
export function expectGameStarts(data, states) {
  const found = contents(data);
  const ofSet = (assets, set) =>
    Object.entries(hashes(assets))
      .filter(([path]) => path.startsWith(set))
      .sort();
  for (const set of new Set(Object.keys(states[0]).map((path) => path.slice(0, 16)))) {
    expect(
      states.map((state) => ofSet(state, set)),
      "the set is old or new",
    ).toContainEqual(ofSet(found, set));
  }
}

export async function expectRestores(data, stock) {
  await restore(data);
  expect(hashes(gameFiles(data)), "restore gives the first files").toEqual(hashes(stock));
}

export class CarefulUser {
  /** By path, all that the file has held since it was last synced. */
  since = {};

  /** `promise` is the recording's. The data has no pending edits. */
  constructor(data, stock, promise) {
    Object.assign(this, { data, stock, promise, files: contents(data) });
    this.packed = [{ ...this.files }];
    this.settle(Object.keys(this.files));
  }

  async mount() {
    this.driver = await Driver.editable(this.data);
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
    await this.driver.at(path, (...entry) => this.driver.volume.put(...entry, [Buffer.from(bytes)]));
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
    await this.driver.fs.fsync(await this.driver.ino(this.files[path] ? path : dirname(path)));
    this.settle([path]);
  }

  async repack() {
    await this.packing(() => this.driver.volume.repack());
  }

  async discard(path) {
    this.mayBecome(path, this.packed.at(-1)[path]);
    await this.driver.volume.discard([path]);
    this.settle([path]);
  }

  async unmount(ending) {
    await (ending === "repack" ? this.packing(() => this.driver.end()) : this.driver.end(ending));
    this.settle(Object.keys(this.files));
  }

  async packing(work) {
    const assets = Object.keys(this.files).filter((path) => !isScratch(path));
    this.packed = [...this.packed, Object.fromEntries(assets.map((path) => [path, this.files[path]]))];
    this.tell();
    await work();
    this.packed = this.packed.slice(-1);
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
    const { packed, stock, moved } = this;
    const since = { ...this.since };
    this.promise(async (data, isJournaled) => {
      expectGameStarts(data, packed);
      const driver = await Driver.editable(data);
      const [shown, { unfinished }] = [hashes(await driver.tree()), await driver.volume.pending()];
      await driver.volume.repack();
      await driver.end("keep");
      for (const path of new Set([...Object.keys(since), ...Object.keys(shown)])) {
        const isExcused = since[path]?.includes(TORN) && shown[path];
        const mustBeNamed = isJournaled && !isScratch(path) && !unfinished.includes(path);
        if (!isExcused || mustBeNamed) expect(since[path] ?? [], `what ${path} holds`).toContain(shown[path]);
      }
      if (moved?.hash && since[moved.from][0] !== hashOf(packed.at(-1)[moved.from])) {
        expect([shown[moved.from], shown[moved.to]], `${moved.from} has one of its names`).toContain(moved.hash);
      }
      const assets = Object.entries(shown).filter(([path]) => !isScratch(path));
      expect(hashes(contents(data)), "the repack packs what the mount showed").toEqual(Object.fromEntries(assets));
      await expectRestores(data, stock);
    });
  }
}
