// Assets that are awkward to search, and GNU grep's view of them.

import { spawnSync } from "node:child_process";
import { writeTree } from "./files.js";
import { BLOCK, forge, noise } from "./forge.js";
import { TYPE } from "./sets.js";

const TEXT = `disc_speed = 18
Disc speed: 18.0, DISC
discs (and a disc) {2} a+b a|b x*y ^up$ [ok] back\\slash

abab abcabc aaa ab abc
\ttabbed trailing${" "}
Début du café: ÉCHO écho, 日本語のテキスト
crlf disc\r
no end disc`;

/** Each word lies across a border between two pieces of the frame. */
function straddling(filler, ...words) {
  for (const [index, word] of words.entries()) Buffer.from(word).copy(filler, (index + 1) * BLOCK - index - 2);
  return filler;
}

/** Writes the data, and the same files in `plain` with hex names. `more` is further frames. */
export function forgeGrepGame(data, plain, more = []) {
  const small = [
    TEXT,
    "",
    "\n",
    "di",
    "sc",
    "a\0disc\0\0disc ab\nabc\0",
    Buffer.from("caf\xe9 disc\nclean disc\n", "latin1"),
  ];
  const frames = [
    small.map((bytes, file) => [TYPE, BigInt(file), bytes]),
    [[TYPE, 20n, straddling(Buffer.alloc(2 * BLOCK + 99, `${"-".repeat(999)}\n`), " disc_speed ", " écho ")]],
    [[TYPE, 21n, straddling(noise(2 * BLOCK + 99), "disc", "abcabc")]],
  ];
  writeTree(plain, forge(data, [...frames, ...more]));
}

export function gnuGrep(plain, args, locale) {
  const options = { cwd: plain, env: { ...process.env, LC_ALL: locale }, encoding: "latin1", maxBuffer: 2 ** 28 };
  return spawnSync("grep", ["-r", ...args], options);
}
