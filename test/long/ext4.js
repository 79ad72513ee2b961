// Saves, repacks and undoes through a real mount on ext4, and judges copies of the disk from random moments.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import { Random } from "../../scripts/random.ts";
import { CarefulUser } from "../support/careful-user.js";
import { gameFiles } from "../support/files.js";
import { noise, pathOf } from "../support/forge.js";
import { Sandbox, TRANSPORTS } from "../support/sandbox.js";
import { forgeGame, NEGATIVE, ONE, OTHER, TRANSLATED, TWO, TYPE } from "../support/sets.js";
import { LoopDisk } from "./loop-disk.js";

const PATHS = [ONE, TWO, pathOf(TYPE, 9n), pathOf(NEGATIVE, 9n), OTHER, TRANSLATED];
/** The others stay, since a type goes with its last file. */
const REMOVABLE = PATHS.slice(0, 4);
const MOST_MS_BETWEEN_CUTS = 10;

const text = (value) => ({ type: "string", default: String(value) });
const { values } = parseArgs({ options: { cuts: text(500), seed: text(1) } });
const [cuts, seed] = [values.cuts, values.seed].map(Number);
assert.ok(cuts > 0 && seed >= 1, "Usage: npm run check:ext4 -- [--cuts N] [--seed N]");

const box = new Sandbox();
const [forEdits, forCuts] = [7919, 104_729].map((prime) => new Random(seed * prime));
const pick = (list) => list[forEdits.below(list.length)];
/** What the user is doing, and what must hold after a cut. */
const now = { doing: "a save", judge: undefined, isOver: false };

/** This process stops the disk, so it must neither wait for it nor hold a file of the mount, which each spawn would flush. */
async function run(...command) {
  const { status, said } = await box.start(...command).finished;
  assert.equal(status, 0, said);
}

async function onMount() {
  box.transport = pick(TRANSPORTS);
  await run("evrfs", ...box.mountArguments("--write"));
  const copy = (bytes, path, ...flags) => {
    writeFileSync(box.path("source"), bytes);
    return run("dd", "if=source", `of=${box.at(path)}`, "bs=8k", ...flags);
  };
  return {
    writeFile: (path, bytes) => copy(bytes, path),
    write: (path, _end, bytes) => copy(bytes, path, "oflag=append", "conv=notrunc"),
    rename: (from, to) => run("mv", box.at(from), box.at(to)),
    unlink: (path) => run("rm", box.at(path)),
    fsync: (path) => run("sync", box.at(path)),
    repack: () => run("evrfs", "repack", "data"),
    end: () => run("evrfs", "unmount", "mnt"),
  };
}

async function save(user) {
  const [path, bytes] = [pick(PATHS), noise(1 + forEdits.below(20_000), forEdits.below(1e5))];
  const way = user.files[path] ? pick(["write", "append", "rename", "unlink"]) : "write";
  if (way === "rename") {
    await user.write(`${path}.tmp`, bytes);
    if (pick([true, false])) await user.fsync(`${path}.tmp`);
    await user.rename(`${path}.tmp`, path);
  } else await user[way === "unlink" && !REMOVABLE.includes(path) ? "write" : way](path, bytes);
  if (pick([true, false])) await user.fsync(path);
}

async function work(user) {
  while (!now.isOver) {
    await user.mount(onMount);
    for (const [doing, step] of [
      ["a live repack", () => user.repack()],
      ["the repack of an unmount", () => user.unmount("repack")],
    ]) {
      now.doing = "a save";
      for (let left = 1 + forEdits.below(8); left > 0; left--) await save(user);
      now.doing = doing;
      await step();
    }
    now.doing = "an undo";
    if (user.earlier.length > 0 && forEdits.below(3) > 0) await user.undo(() => run("evrfs", "undo", "data"));
    now.doing = "the start of a mount";
  }
}

async function cutRepeatedly(disk) {
  const counts = {};
  for (let count = 0, seen; count < cuts && !now.isOver; count++) {
    while (disk.lastWrite === seen && !now.isOver) await sleep(1);
    await sleep(forCuts.below(MOST_MS_BETWEEN_CUTS));
    await disk.whileStopped(async () => {
      const { doing, judge } = now;
      seen = disk.lastWrite;
      counts[doing] = (counts[doing] ?? 0) + 1;
      await disk
        .withCopy((copy) => judge(copy, true))
        .catch((cause) => {
          throw new Error(`a power cut during ${doing} broke a promise`, { cause });
        });
    });
  }
  return counts;
}

const end = () => Object.assign(now, { isOver: true });
process.once("SIGINT", end);
try {
  const disk = new LoopDisk(box);
  forgeGame(box.data, { large: 10 });
  box.run("sync", "--file-system", "data");
  const user = new CarefulUser(box.data, gameFiles(box.data), (judge) => Object.assign(now, { judge }));
  const results = await Promise.allSettled([cutRepeatedly(disk), work(user)].map((each) => each.finally(end)));
  for (const { status, reason } of results) if (status === "rejected") throw reason;
  console.log(`Every promise held after each power cut on ext4, over ${user.earlier.length} repacks that stayed:`);
  for (const [doing, count] of Object.entries(results[0].value).sort()) console.log(`  ${count} during ${doing}`);
} finally {
  await box.close();
}
