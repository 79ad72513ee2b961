// What the soak edits in the raw view: any operation on any bytes, and fio beside it.

import { statSync } from "node:fs";
import { join } from "node:path";
import { contents, forge, noise, pathOf } from "../support/forge.js";
import { NEGATIVE, TYPE } from "../support/sets.js";

const KINDS = "read read read write write write replace truncate rename rename unlink mmap mmap".split(" ");
const FILES_EACH = 8;

/** Each worker has files of its own, in two types. */
function keysOf(worker) {
  return Array.from({ length: FILES_EACH }, (_, file) => [file % 2 ? TYPE : NEGATIVE, BigInt(100 * worker + file)]);
}

function randomSize(random) {
  return 1 + random.below(random.below(10) === 0 ? 900_000 : 40_000);
}

export const rawGame = {
  view: "raw",
  fioFile: pathOf(TYPE, 0xf10n),
  packsAnything: true,
  packed: contents,
  plain: (_path, bytes) => bytes,
  bytesFor: ({ length, seed }) => noise(length, seed),

  forge(data, workers, random) {
    const files = workers.flatMap((worker) => keysOf(worker).slice(0, 6));
    const frames = files.map((key, seed) => [[...key, noise(randomSize(random), seed)]]);
    forge(data, [...frames, [TYPE, NEGATIVE].map((type) => [type, 0n, "keeps its type there"])]);
  },

  choose(random, worker, reference) {
    const paths = keysOf(worker).map((key) => pathOf(...key));
    const [path] = paths.splice(random.below(paths.length), 1);
    const size = statSync(join(reference, path), { throwIfNoEntry: false })?.size;
    const kind = size ? KINDS[random.below(KINDS.length)] : "write";
    const offset = kind === "replace" ? 0 : random.below(Math.min(size ?? 0, 900_000));
    const length = Math.min(randomSize(random), kind === "mmap" ? size - offset : Number.POSITIVE_INFINITY);
    const to = kind === "rename" ? paths[random.below(paths.length)] : undefined;
    return { kind, path, to, offset, length, seed: random.below(1e5), syncs: random.below(8) === 0 };
  },
};
