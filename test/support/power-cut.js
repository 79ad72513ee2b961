// A disk that keeps what was synced apart from what was not. It records work on a real folder, and then gives what a
// power cut at any step could have left.
//
// It promises little. A file's sync covers its bytes and not its name; a folder's covers its own entries. Of the rest,
// any sector and any change of an entry may be lost. Only a rename is atomic, and the changes of one name keep their order.

import { createHash } from "node:crypto";
import { join, relative } from "node:path";
import { Random } from "../../scripts/random.ts";
import { inScratch } from "./scratch.js";
import { watching } from "./watched-fs.js";

const fs = process.getBuiltinModule("node:fs");
const SECTOR = 512;
const NOTHING = Buffer.alloc(0);
/** Cuts that differ only here are judged once: a writer starts by clearing these. */
const DISPOSABLE = /\.evrfs\/(?:lock$|tmp(?:\/|$))/;

/** The chance that an unsynced change of a folder's `entries`, and of a file's `bytes`, has reached the disk. */
const MIXES = [
  { entries: 0.5, bytes: 0.5 },
  { entries: 1, bytes: 0.2 },
  { entries: 0.8, bytes: 0 },
  { entries: 0.25, bytes: 0.5 },
];

const keyOf = ({ folder, name }) => `${folder.ino}/${name}`;

/** Learns what each call did by looking at the folder afterwards. */
class Recorder {
  /** Each is a file's new `bytes`, the `entries` that one call changed, a node that was `synced`, or a new `judge`. */
  events = [];
  /** By inode number. Each is held open, so that its number is not given again. */
  nodes = new Map();

  constructor(folder) {
    this.folder = folder;
    this.root = this.nodeAt(folder);
    this.changed(["start"]);
    for (const node of this.nodes.values()) this.events.push({ synced: node });
    this.start = this.events.length;
  }

  changed([name, ...paths]) {
    const step = [name, ...paths.map((path) => relative(this.folder, path))].join(" ");
    const entries = [];
    const visit = (node, path) => {
      node.path = relative(this.folder, path) || ".";
      if (!node.names) {
        const bytes = fs.readFileSync(path);
        if (!bytes.equals(node.bytes)) this.events.push({ step: `${name} ${node.path}`, file: node, bytes });
        node.bytes = bytes;
        return;
      }
      const now = new Map(fs.readdirSync(path).map((each) => [each, this.nodeAt(join(path, each))]));
      for (const each of new Set([...node.names.keys(), ...now.keys()])) {
        const [was, is] = [node.names.get(each), now.get(each)];
        if (was !== is) entries.push({ folder: node, name: each, was, node: is });
      }
      node.names = now;
      for (const [each, child] of now) visit(child, join(path, each));
    };
    visit(this.root, this.folder);
    if (entries.length > 0) this.events.push({ step, entries });
  }

  synced(fd) {
    this.changed(["write"]);
    const node = this.nodes.get(fs.fstatSync(fd).ino);
    if (node) this.events.push({ step: `sync ${node.path}`, synced: node });
  }

  nodeAt(path) {
    const stats = fs.lstatSync(path);
    const { ino } = stats;
    if (!this.nodes.has(ino)) {
      const held = stats.isDirectory() ? { names: new Map() } : { bytes: NOTHING };
      this.nodes.set(ino, { ino, fd: fs.openSync(path, "r"), ...held });
    }
    return this.nodes.get(ino);
  }
}

/**
 * Records `work(promise)` on a folder that counts as synced. `promise(judge)` says what holds from then on:
 * `judge(folder, isJournaled)` must pass on whatever a cut leaves. It is journaled if no change of an entry was lost.
 */
export async function record(folder, work) {
  const recorder = new Recorder(folder);
  const { events, root, start, nodes } = recorder;
  try {
    await watching(recorder, () => work((judge) => events.push({ step: "a promise", judge })));
  } finally {
    for (const { fd } of nodes.values()) fs.closeSync(fd);
  }
  return { events, root, start };
}

/** The recording as it would be had the syncs of these paths never been asked for. */
export function withoutSyncs(recording, pattern) {
  const isGone = ({ synced, step }) => synced && step && pattern.test(step.slice("sync ".length));
  return { ...recording, events: recording.events.filter((event) => !isGone(event)) };
}

/** Cuts the power after every step, in several ways, and judges what is left. Returns the number of different cuts. */
export async function atEveryCut(recording, { numRuns, seed }) {
  const { events, root, start } = recording;
  const random = new Random(1 + (seed % 2 ** 30));
  const tries = Math.ceil(numRuns / (events.length - start));
  let [judge, seen, count] = [undefined, undefined, 0];
  for (let at = start; at < events.length; at++) {
    if (events[at].judge) [judge, seen] = [events[at].judge, new Set()];
    if (!judge) continue;
    const past = events.slice(0, at + 1);
    const mixes = Array.from({ length: tries }, (_, index) => MIXES[(at + index) % MIXES.length]);
    const cuts = [
      { isLucky: () => false, bytes: 0 },
      ...lastChances(past, events[at + 1]).map((change) => ({ isLucky: allBut(change, past), bytes: 0 })),
      ...mixes.map(({ entries, bytes }) => ({ isLucky: () => random.next() < entries, bytes })),
    ];
    for (const { isLucky, bytes } of cuts) {
      const changes = surviving(past, isLucky);
      const tree = leftOf(past, root, changes, (versions) => survivingBytes(versions, bytes, random));
      const digest = digestOf(tree);
      if (seen.has(digest)) continue;
      seen.add(digest);
      count++;
      const isJournaled = changes.length === past.filter(({ entries }) => entries).length;
      await inScratch(async (folder) => judge(rebuild(folder, tree), isJournaled)).catch((cause) => {
        const unsynced = atRisk(past).map((change) => `${changes.includes(change) ? "kept" : "lost"} ${change.step}`);
        const what = `a power cut after ${events[at].step} broke a promise (seed ${seed}): ${cause.message}`;
        throw new Error([what, ...unsynced].join("\n"), { cause });
      });
    }
  }
  return count;
}

function rebuild(folder, tree) {
  for (const [path, bytes] of tree) {
    if (bytes) fs.writeFileSync(join(folder, path), bytes);
    else fs.mkdirSync(join(folder, path));
  }
  return folder;
}

function atRisk(past) {
  const sure = new Set(surviving(past, () => false));
  return past.filter((event) => event.entries && !sure.has(event));
}

/** The changes since the last promise whose loss is about to be ruled out, or to be judged by another promise. */
function lastChances(past, next) {
  if (next && !next.synced && !next.judge) return [];
  const later = new Set(next?.synced ? atRisk([...past, next]) : []);
  const promised = past.findLastIndex(({ judge }) => judge);
  return atRisk(past).filter((change) => !later.has(change) && past.indexOf(change) > promised);
}

/** Loses one change and those that need it. Chance alone seldom finds the one that a later change relies on. */
function allBut(first, past) {
  const [lost, names, folders] = [new Set(), new Set(), new Set()];
  for (const change of past.slice(past.indexOf(first)).filter(({ entries }) => entries)) {
    const needsLost = (entry) => names.has(keyOf(entry)) || folders.has(entry.was);
    if (change !== first && !change.entries.some(needsLost)) continue;
    lost.add(change);
    for (const entry of change.entries) {
      names.add(keyOf(entry));
      folders.add(entry.folder);
    }
  }
  return (change) => !lost.has(change);
}

/** Pairs of a path and its bytes, which a folder lacks. */
function leftOf(events, root, changes, bytesOf) {
  const folders = new Map();
  for (const { folder, name, node } of changes.flatMap(({ entries }) => entries)) {
    if (!folders.has(folder)) folders.set(folder, new Map());
    folders.get(folder).set(name, node);
  }
  const versions = new Map();
  for (const { file, bytes, synced } of events) {
    if (file) versions.set(file, [...(versions.get(file) ?? [NOTHING]), bytes]);
    else if (versions.has(synced)) versions.set(synced, versions.get(synced).slice(-1));
  }
  const below = (folder, path) =>
    [...(folders.get(folder) ?? [])].flatMap(([name, node]) => {
      if (node?.names) return [[join(path, name)], ...below(node, join(path, name))];
      return node ? [[join(path, name), bytesOf(versions.get(node) ?? [NOTHING])]] : [];
    });
  return below(root, "").sort(([a], [b]) => (a < b ? -1 : 1));
}

/** The changes of entries that reach the disk, in order. */
function surviving(events, isLucky) {
  const [syncedLater, keptLater, kept] = [new Set(), new Set(), []];
  for (const event of events.toReversed()) {
    const { synced, entries } = event;
    if (synced) syncedLater.add(synced);
    if (!entries) continue;
    const isSure = entries.some((entry) => syncedLater.has(entry.folder) || keptLater.has(keyOf(entry)));
    if (!isSure && !isLucky(event)) continue;
    for (const entry of entries) keptLater.add(keyOf(entry));
    kept.push(event);
  }
  return kept.reverse();
}

/** The first version is the synced one. The size and each sector come from any version. */
function survivingBytes([synced, ...later], chance, random) {
  if (later.length === 0 || chance === 0) return synced;
  if (random.next() < chance / 2) return later.at(-1);
  const any = (odds) => (random.next() < odds ? later[random.below(later.length)] : synced);
  const bytes = Buffer.alloc(any(0.8).length);
  for (let at = 0; at < bytes.length; at += SECTOR)
    bytes.set(any(chance).subarray(at, Math.min(at + SECTOR, bytes.length)), at);
  return bytes;
}

function digestOf(tree) {
  const hash = createHash("sha256");
  for (const [path, bytes] of tree)
    if (!DISPOSABLE.test(path)) hash.update(`${path}\0${bytes?.length}\0`).update(bytes ?? "");
  return hash.digest("hex");
}
