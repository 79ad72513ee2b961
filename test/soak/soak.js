import assert from "node:assert/strict";
import { cpSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { hashes, readTree, writeTree } from "../support/files.js";
import { contents, forge, noise } from "../support/forge.js";
import { kill, until } from "../support/sandbox.js";
import { objections } from "../support/second-opinion.js";
import { NEGATIVE, TYPE } from "../support/sets.js";
import { Crew, FIO_FILE, WORKERS } from "./crew.js";
import { keysOf, mayLeave, perform, randomSize } from "./operations.js";
import { Sniper } from "./sniper.js";

const SAMPLES = 40;
const isSame = (a, b) => isDeepStrictEqual(hashes(a), hashes(b));
const assertSame = (found, wanted, what) => assert.deepEqual({ [what]: hashes(found) }, { [what]: hashes(wanted) });

/** One data folder under abuse. The reference folder always holds what the mount should show. */
export class Soak {
  /** By what was running, and for a change of the set by how it was left. */
  kills = {};

  static async begin(box, random) {
    const files = WORKERS.flatMap((worker) => keysOf(worker).slice(0, 6));
    const frames = files.map((key, seed) => [[...key, noise(randomSize(random), seed)]]);
    const stock = forge(box.data, [...frames, [TYPE, NEGATIVE].map((type) => [type, 0n, "keeps its type there"])]);
    const reference = writeTree(box.path("reference"), stock);
    const [crew, sniper] = [await Crew.hire(box, reference, random), new Sniper(box, random)];
    return Object.assign(new Soak(), { box, random, reference, crew, sniper, stock, packed: stock });
  }

  get killCount() {
    return Object.values(this.kills).reduce((sum, count) => sum + count, 0);
  }

  /** Kills the daemon amid edits, then the `repack` of what it left. */
  async killEditing() {
    const { pid } = await this.startEditing();
    await kill(pid);
    this.count("editing");
    const unfinished = await this.crew.stop({ wasKilled: true });
    assertSame(contents(this.box.data), this.packed, "the set after a kill");
    this.box.mount("--write");
    this.checkMount(unfinished);
    this.box.unmount("--no-repack");
    await this.killRepack(["repack", "data"]);
  }

  /** Kills the repack of an unmount, then an `undo` or a `restore`. */
  async killEnding() {
    const { pid } = await this.startEditing();
    this.checkMount(await this.crew.stop({ wasKilled: false }));
    const previous = this.packed;
    await this.killRepack(["unmount", "mnt"], pid);

    const [command, target] = this.random.below(4) === 0 ? ["restore", this.stock] : ["undo", previous];
    const wasDone = await this.killChange([command, "data"], target);
    this.box.json("repack", "data");
    // A kill before the intent was recorded means that nothing was asked for.
    if (wasDone || !isSame(contents(this.box.data), this.packed)) this.expectPacked(target);
    for (const path of Object.keys(readTree(this.reference))) rmSync(join(this.reference, path));
    writeTree(this.reference, this.packed);
  }

  /** Edits without a kill, and returns samples of the daemon's memory and descriptors. */
  async steady(seconds) {
    const { pid } = this.box.mount("--write");
    const descriptors = () => readdirSync(`/proc/${pid}/fd`).length;
    const memory = () => 1024 * /VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1];
    const [idle, samples] = [descriptors(), []];
    this.crew.start();
    while (samples.length < SAMPLES) {
      await sleep((1000 * seconds) / SAMPLES);
      samples.push({ memory: memory(), descriptors: descriptors() });
    }
    this.checkMount(await this.crew.stop({ wasKilled: false }));
    // A decoding thread, started on first need, brings a few of its own.
    await until(() => descriptors() <= idle + 6, "the daemon to close its files");
    this.box.unmount();
    this.expectPacked(readTree(this.reference));
    return samples;
  }

  async startEditing() {
    const status = this.box.mount("--write");
    assertSame(readTree(this.box.mnt), readTree(this.reference), "a new mount");
    this.crew.start();
    await sleep(300 + this.random.below(1200));
    return status;
  }

  /** The mount equals the reference folder, but for `unfinished` operations, and fio's file, which fio judges. */
  checkMount(unfinished) {
    const { box, reference } = this;
    const [found, before] = [readTree(box.mnt), readTree(reference)];
    rmSync(box.path("after"), { recursive: true, force: true });
    cpSync(reference, box.path("after"), { recursive: true });
    for (const operation of unfinished) perform(operation, box.path("after"), box.path("spare"));
    const after = readTree(box.path("after"));
    for (const operation of unfinished) {
      assert.ok(mayLeave(operation, { before, after, found }, box.transport), `torn: ${JSON.stringify(operation)}`);
    }
    for (const path of [FIO_FILE, ...unfinished.flatMap(({ path, to }) => [path, to ?? path])]) {
      if (found[path]) writeTree(reference, { [path]: found[path] });
      else rmSync(join(reference, path), { force: true });
    }
    assertSame(found, readTree(reference), "the mount");
  }

  async killRepack(command, pid) {
    const edited = readTree(this.reference);
    const wasDone = await this.killChange(command, edited, pid);
    const { changed, added, removed } = this.box.json("status", "data").pending;
    assert.equal([...changed, ...added, ...removed].length === 0, wasDone, "status shows what is pending");
    this.box.json("repack", "data");
    this.expectPacked(edited);
  }

  /** Returns whether the set is wholly `target`. If not, it must be wholly as it was. */
  async killChange(command, target, pid) {
    const wasHit = await this.sniper.run(command, pid);
    const found = contents(this.box.data);
    const isNew = isSame(found, target);
    if (!isNew) assertSame(found, wasHit ? this.packed : target, `the set after ${command[0]}`);
    if (wasHit) this.count(`${command[0]}, leaving the ${isNew ? "new" : "old"} set`);
    return isNew;
  }

  expectPacked(files) {
    assertSame(contents(this.box.data), files, "the packed set");
    assert.deepEqual(objections(this.box.data), []);
    this.packed = files;
  }

  count(what) {
    this.kills[what] = (this.kills[what] ?? 0) + 1;
  }
}
