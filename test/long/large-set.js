// The game holds package offsets as signed 32-bit numbers, so a repack of more than 2^31 bytes must start a new package.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { createCipheriv } from "node:crypto";
import { closeSync, openSync, readFileSync, readSync, rmSync, statSync } from "node:fs";
import { hashes, writeTree } from "../support/files.js";
import { BASE, forge, pathOf, readTables, sha256 } from "../support/forge.js";
import { Sandbox, TRANSPORTS } from "../support/sandbox.js";
import { HAS_SHARED, objections } from "../support/second-opinion.js";
import { smallFrames, TYPE } from "../support/sets.js";

const [MiB, LIMIT] = [2 ** 20, 2 ** 31];
/** The small ones come last, and fill the package to its brim. */
const SIZES = [...Array(31).fill(64 * MiB), ...Array(200).fill(400_000)];

const box = new Sandbox();
const packageAt = (number) => box.path("data/packages", `${BASE}_${number}`);

function incompressible(size, seed) {
  return createCipheriv("aes-128-ctr", Buffer.alloc(16, seed), Buffer.alloc(16)).update(Buffer.alloc(size));
}

/** Every asset's hash, by the `zstd` program, one frame at a time. */
function packedHashes({ rows, frames }) {
  const found = rows.map(({ type, file, frame, offset, size }) => {
    const [fd, input] = [openSync(packageAt(frames[frame].package)), Buffer.alloc(frames[frame].compressed)];
    readSync(fd, input, 0, input.length, frames[frame].offset);
    closeSync(fd);
    const plain = spawnSync("zstd", ["-dqc"], { input, maxBuffer: 128 * MiB }).stdout;
    return [pathOf(type, file), sha256(plain.subarray(offset, offset + size))];
  });
  return Object.fromEntries(found);
}

try {
  const wanted = hashes(forge(box.data, smallFrames()));
  const stock = readFileSync(box.path("data/manifests", BASE));
  for (const [index, size] of SIZES.entries()) {
    const file = { [pathOf(TYPE, BigInt(100 + index))]: incompressible(size, index) };
    writeTree(box.path("mod"), file);
    Object.assign(wanted, hashes(file));
  }
  assert.equal((await box.start("evrfs", "apply", "mod", "data").finished).status, 0);
  rmSync(box.path("mod"), { recursive: true });

  const tables = readTables(box.data);
  const [full, next] = [1, 2].map((number) => statSync(packageAt(number)).size);
  assert.equal(tables.packageCount, 3);
  assert.ok(full < LIMIT && full > LIMIT - MiB && full + next > LIMIT, `the packages have ${full} and ${next} bytes`);
  assert.deepEqual(packedHashes(tables), wanted);
  assert.deepEqual(objections(box.data), []);

  const isAtBorder = ({ package: number, offset }) => number === 2 || offset > LIMIT - 8 * MiB;
  const paths = tables.rows
    .filter(({ frame }) => isAtBorder(tables.frames[frame]))
    .map(({ type, file }) => pathOf(type, file));
  for (const transport of TRANSPORTS) {
    box.transport = transport;
    box.mount("--write");
    assert.equal(
      box.bash('cd mnt; sha256sum "$@"', ...paths),
      paths.map((path) => `${wanted[path]}  ${path}\n`).join(""),
    );
    box.bash('echo edited >> "$1"', box.at(paths[0]));
    assert.deepEqual(box.unmount().repack.changed, [paths[0]]);
    assert.deepEqual(objections(box.data), []);
    box.json("undo", "data");
  }
  box.json("restore", "data");
  assert.deepEqual(readFileSync(box.path("data/manifests", BASE)), stock);

  console.log(`${full + next} bytes went into packages of ${full} and ${next}, and every asset reads back.`);
  if (HAS_SHARED) console.log("evrset.py finds no fault.");
} finally {
  await box.close();
}
