// What the soak's workers do. An operation is plain data, so that it can be done twice and judged after a kill.

import * as fs from "node:fs";
import { join } from "node:path";
import { noise, pathOf } from "../support/forge.js";
import { storeMapped } from "../support/mmap.js";
import { NEGATIVE, TYPE } from "../support/sets.js";

const { O_CREAT, O_RDWR, O_TRUNC } = fs.constants;
const KINDS = "read read read write write write replace truncate rename rename unlink mmap mmap".split(" ");
const FILES_EACH = 8;

/** Each worker has files of its own, in two types. */
export function keysOf(worker) {
  return Array.from({ length: FILES_EACH }, (_, file) => [file % 2 ? TYPE : NEGATIVE, BigInt(100 * worker + file)]);
}

export function randomSize(random) {
  return 1 + random.below(random.below(10) === 0 ? 900_000 : 40_000);
}

export function chooseOperation(random, worker, reference) {
  const paths = keysOf(worker).map((key) => pathOf(...key));
  const [path] = paths.splice(random.below(paths.length), 1);
  const size = fs.statSync(join(reference, path), { throwIfNoEntry: false })?.size;
  const kind = size ? KINDS[random.below(KINDS.length)] : "write";
  const offset = kind === "replace" ? 0 : random.below(Math.min(size ?? 0, 900_000));
  const length = Math.min(randomSize(random), kind === "mmap" ? size - offset : Number.POSITIVE_INFINITY);
  const to = kind === "rename" ? paths[random.below(paths.length)] : undefined;
  return { kind, path, to, offset, length, seed: random.below(1e5), syncs: random.below(8) === 0 };
}

/** Returns the bytes of a read. `spare` is a path for the worker's own use. */
export function perform({ kind, path, to, offset, length, seed, syncs }, folder, spare) {
  const file = join(folder, path);
  if (kind === "read") return fs.readFileSync(file);
  if (kind === "rename") return fs.renameSync(file, join(folder, to));
  if (kind === "unlink") return fs.unlinkSync(file);
  if (kind === "truncate") return fs.truncateSync(file, length);
  const bytes = noise(length, seed);
  withFile(file, O_RDWR | O_CREAT | (kind === "replace" ? O_TRUNC : 0), (fd) => {
    if (kind === "mmap") {
      fs.writeFileSync(spare, bytes);
      withFile(spare, "r", (source) => storeMapped(fd, offset, source, length));
    } else for (let done = 0; done < length; ) done += fs.writeSync(fd, bytes, done, length - done, offset + done);
    if (syncs) fs.fsyncSync(fd);
  });
}

/**
 * Whether an operation that never returned may have left the files `found`, given those `before` and `after` it.
 * A write may be partly done; anything else is done or not.
 */
export function mayLeave({ kind, path, to }, { before, after, found }, transport) {
  const isAs = (files) => [path, to ?? path].every((each) => isSame(found[each], files[each]));
  if (isAs(before) || isAs(after)) return true;
  // libfuse removes a target that is open before it renames over it.
  if (kind === "rename") return transport === "fuse-native" && isAs({ ...before, [to]: undefined });
  if (!["write", "replace", "mmap"].includes(kind) || !found[path]) return false;
  const old = (kind !== "replace" && before[path]) || Buffer.alloc(0);
  const fits = found[path].length >= old.length && found[path].length <= after[path].length;
  return fits && found[path].every((byte, at) => byte === old[at] || byte === after[path][at]);
}

function isSame(a, b) {
  return a && b ? a.equals(b) : a === b;
}

function withFile(path, flags, use) {
  const fd = fs.openSync(path, flags);
  try {
    use(fd);
  } finally {
    fs.closeSync(fd);
  }
}
