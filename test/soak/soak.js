import assert from "node:assert/strict";
import { cpSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { hashes, readTree, writeTree } from "../support/files.js";
import { kill, until } from "../support/sandbox.js";
import { mediaObjections, objections, objectionsAfterKill } from "../support/second-opinion.js";
import { mayLeave, perform } from "./operations.js";
import { Sniper } from "./sniper.js";
import { WORKERS, Workload } from "./workload.js";

const SAMPLES = 40;
const SECONDS_BETWEEN_REPACKS = 1;
/** For evrfs' own packages, and for the threads that start on first need. */
const SPARE_DESCRIPTORS = 8 + 16;
const isSame = (a, b) => isDeepStrictEqual(hashes(a), hashes(b));
const assertSame = (found, wanted, what) => assert.deepEqual({ [what]: hashes(found) }, { [what]: hashes(wanted) });

/** One data folder under abuse. The reference folder always holds what the mount should show. */
export class Soak {
  /** By what was running, and for a change of the set by how it was left. */
  kills = {};

  liveRepacks = 0;

  /** `editing` is the most seconds of edits before a kill. */
  static async begin(box, game, random, editing) {
    game.forge(box.data, WORKERS, random);
    const stock = game.packed(box.data);
    const reference = writeTree(box.path("reference"), stock);
    const [workload, sniper] = [await Workload.create(box, game, reference, random), new Sniper(box, random)];
    return Object.assign(new Soak(), { box, game, random, editing, reference, workload, sniper, stock, packed: stock });
  }

  get killCount() {
    return Object.values(this.kills).reduce((sum, count) => sum + count, 0);
  }

  /** Kills the daemon amid edits, then the `repack` of what it left. */
  async killEditing() {
    const { pid } = await this.startEditing();
    await kill(pid);
    this.count("editing");
    const unfinished = await this.workload.stop({ wasKilled: true });
    assertSame(this.game.packed(this.box.data), this.packed, "the set after a kill");
    this.mount();
    this.checkMount(unfinished);
    this.box.unmount("--no-repack");
    await this.killRepack(["repack", "data"]);
  }

  /** Kills the daemon while it repacks amid edits. */
  async killLiveRepack() {
    const before = readTree(this.reference);
    const { pid } = await this.startEditing();
    const wasHit = await this.sniper.run(["repack", "data"], pid);
    this.count(wasHit ? "a live repack" : "editing");
    const unfinished = await this.workload.stop({ wasKilled: true });
    this.expectFinishedFiles([this.checkedSet(objectionsAfterKill)], before);
    this.mount();
    this.checkMount(unfinished);
    this.box.unmount("--no-repack");
    this.box.json("repack", "data");
    this.expectPacked(readTree(this.reference));
  }

  /** Kills the repack of an unmount, then an `undo` or a `restore`. */
  async killEnding() {
    const { pid } = await this.startEditing();
    this.checkMount(await this.workload.stop({ wasKilled: false }));
    const previous = this.packed;
    await this.killRepack(["unmount", "mnt"], pid);

    const [command, target] = this.random.below(4) === 0 ? ["restore", this.stock] : ["undo", previous];
    const wasDone = await this.killChange([command, "data"], target);
    this.box.json("repack", "data");
    // A kill before the intent was recorded means that nothing was asked for.
    if (wasDone || !isSame(this.game.packed(this.box.data), this.packed)) this.expectPacked(target);
    for (const path of Object.keys(readTree(this.reference))) rmSync(join(this.reference, path));
    writeTree(this.reference, this.packed);
  }

  /** Edits and repacks without a kill, and returns samples of the daemon's memory and descriptors. */
  async steady(duration) {
    const { pid } = this.mount();
    const descriptors = () => readdirSync(`/proc/${pid}/fd`).length;
    const memory = () => 1024 * /VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1];
    const cacheUsed = async () => {
      const { said } = await this.box.start("evrfs", "status", "--json").finished;
      return JSON.parse(said).mounts[0].counters.cacheUsed;
    };
    const [idle, samples, before, states] = [descriptors(), [], readTree(this.reference), []];
    this.workload.start();
    for (let lastRepack = 0; samples.length < SAMPLES; ) {
      await sleep((1000 * duration) / SAMPLES);
      samples.push({ memory: memory(), descriptors: descriptors(), cache: await cacheUsed() });
      const seconds = (duration * samples.length) / SAMPLES;
      if (seconds - lastRepack < SECONDS_BETWEEN_REPACKS) continue;
      lastRepack = seconds;
      const { status, said } = await this.box.start("evrfs", "repack", "data").finished;
      assert.equal(status, 0, said);
      states.push(this.checkedSet());
      this.liveRepacks++;
    }
    this.checkMount(await this.workload.stop({ wasKilled: false }));
    this.expectFinishedFiles(states, before);
    // With nothing open, a repack also lets go of the packages that were folded away.
    for (const _ of [1, 2]) this.box.json("repack", "data");
    this.expectPacked(readTree(this.reference));
    await until(() => descriptors() <= idle + SPARE_DESCRIPTORS, "the daemon to close its files");
    this.box.unmount();
    this.expectPacked(readTree(this.reference));
    return samples;
  }

  mount() {
    return this.box.mount("--write", "--view", this.game.view);
  }

  shown() {
    const files = Object.entries(readTree(this.box.mnt));
    return Object.fromEntries(files.map(([path, bytes]) => [path, this.game.plain(path, bytes)]));
  }

  async startEditing() {
    const status = this.mount();
    assertSame(this.shown(), readTree(this.reference), "a new mount");
    this.workload.start();
    await sleep(1000 * this.editing * (0.2 + 0.8 * this.random.next()));
    return status;
  }

  /** The mount equals the reference folder, but for `unfinished` operations, and fio's file, which fio judges. */
  checkMount(unfinished) {
    const { box, game, reference } = this;
    const [found, before] = [this.shown(), readTree(reference)];
    rmSync(box.path("after"), { recursive: true, force: true });
    cpSync(reference, box.path("after"), { recursive: true });
    for (const operation of unfinished) perform(game, operation, box.path("after"), box.path("spare"));
    const after = readTree(box.path("after"));
    for (const operation of unfinished) {
      assert.ok(mayLeave(operation, { before, after, found }, box.transport), `torn: ${JSON.stringify(operation)}`);
    }
    if (!game.packsAnything) {
      // A cut file would not convert, so it is saved again, as its user would.
      for (const folder of [box.mnt, reference]) for (const operation of unfinished) perform(game, operation, folder);
      return assertSame(this.shown(), readTree(reference), "the mount");
    }
    for (const path of [game.fioFile, ...unfinished.flatMap(({ path, to }) => [path, to ?? path])]) {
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
    const found = this.game.packed(this.box.data);
    const isNew = isSame(found, target);
    if (!isNew) assertSame(found, wasHit ? this.packed : target, `the set after ${command[0]}`);
    if (wasHit) this.count(`${command[0]}, leaving the ${isNew ? "new" : "old"} set`);
    return isNew;
  }

  expectPacked(files) {
    assert.deepEqual(this.checkedSet(), hashes(files), "the packed set");
    this.packed = files;
  }

  /** The hashes of the packed files, in a set that the checkers pass. */
  checkedSet(check = objections) {
    const { data } = this.box;
    assert.deepEqual([...check(data), ...(this.game.view === "media" ? mediaObjections(data) : [])], []);
    return hashes(this.game.packed(data));
  }

  /** A live repack takes no file in the middle of an operation. */
  expectFinishedFiles(states, before) {
    const whole = new Set([...Object.values(hashes(before)), ...this.workload.versions]);
    const torn = states
      .flatMap(Object.entries)
      .filter(([path, hash]) => path !== this.game.fioFile && !whole.has(hash));
    assert.deepEqual(torn, [], "packed half-written");
  }

  count(what) {
    this.kills[what] = (this.kills[what] ?? 0) + 1;
  }
}
