// Writes and reads sets with the `zstd` program and none of evrfs' code, so that the two cannot share a mistake.

import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

export const BASE = "48037dc70b0ecab2";
export const LANGUAGE = "2b47aab238f60515";
export const BLOCK = 524_288;

const ROWS = {
  rows: { type: 8, file: 8, frame: 4, offset: 4, size: 4, alignment: 4 },
  metadata: { type: 8, file: 8, hashLow: 8, hashHigh: 8, version: 8 },
  frames: { package: 4, offset: 4, compressed: 4, length: 4 },
};
const widthOf = (fields) => Object.values(fields).reduce((sum, width) => sum + width);
const signed = (symbol) => BigInt.asIntN(64, symbol);

export const hex = (symbol) => symbol.toString(16).padStart(16, "0");
export const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");
export const pathOf = (type, file, set = BASE) => `${set}/${hex(type)}/${hex(file)}`;

const answers = new Map();

function zstd(input, flags) {
  const key = `${flags} ${sha256(input)}`;
  if (!answers.has(key)) {
    answers.set(key, execFileSync("zstd", ["-qc", ...flags], { input, maxBuffer: 2 ** 30, stdio: "pipe" }));
  }
  return Buffer.from(answers.get(key));
}

export function compress(plain, { contentSize = true, checksum = false } = {}) {
  return zstd(plain, [checksum ? "--check" : "--no-check", ...(contentSize ? [`--stream-size=${plain.length}`] : [])]);
}

export function decompress(frame) {
  return zstd(frame, ["-d"]);
}

/** Bytes that compress a little, and that differ at every offset. */
export function noise(size, seed = 1) {
  const bytes = Buffer.alloc(size);
  for (let at = 0, state = seed * 7919 + 1; at < size; at++) {
    state = (Math.imul(state, 1103515245) + 12345) | 0;
    bytes[at] = (state >>> 24) & 0x3f;
  }
  return bytes;
}

/**
 * Writes a set that follows the game's rules, unless `tweak` changes its tables. Each frame is a list of
 * [type, file, bytes]; an entry without a type is padding. Returns the assets' bytes by hex path.
 */
export function forge(root, frames, { name = BASE, headerSize = 192, tweak = () => {}, ...frameOptions } = {}) {
  const tables = { packageCount: 1, headerSize, headerLength: 16, spareFrames: 0, rows: [], frames: [] };
  const assets = {};
  let pack = Buffer.alloc(0);
  for (const [frame, entries] of frames.entries()) {
    let offset = 0;
    for (const [type, file, content] of entries) {
      const bytes = Buffer.from(content);
      if (type !== undefined) {
        tables.rows.push({ type, file, frame, offset, size: bytes.length, alignment: 2048 });
        assets[pathOf(type, file, name)] = bytes;
      }
      offset += bytes.length;
    }
    const packed = compress(Buffer.concat(entries.map(([, , content]) => Buffer.from(content))), frameOptions);
    tables.frames.push({ package: 0, offset: pack.length, compressed: packed.length, length: offset });
    pack = Buffer.concat([pack, packed]);
  }
  tables.frames.push({ package: 0, offset: pack.length, compressed: 1953700367, length: 0 });
  tables.rows.sort((a, b) => Number(signed(a.type) - signed(b.type) || signed(a.file) - signed(b.file)));
  tables.metadata = tables.rows.map(({ type, file }) => ({ type, file, hashLow: file, hashHigh: 9n, version: type }));
  tables.packages = [pack];
  tweak(tables);

  for (const part of ["manifests", "packages"]) mkdirSync(join(root, part), { recursive: true });
  for (const [number, bytes] of tables.packages.entries())
    writeFileSync(join(root, "packages", `${name}_${number}`), bytes);
  writeFileSync(join(root, "manifests", name), wrap(bodyOf(tables), tables.headerLength));
  return assets;
}

export function bodyOf(tables) {
  const header = Buffer.alloc(tables.headerSize);
  header.writeUInt32LE(tables.packageCount, 0);
  header.writeUInt32LE(BLOCK, 4);
  const parts = Object.entries(ROWS).map(([table, fields], index) => {
    const count = tables[table].length;
    const capacity = count + (table === "frames" ? tables.spareFrames : 0);
    for (const [slot, value] of [capacity * widthOf(fields), 0, 2 ** 32, 32, capacity, count].entries()) {
      header.writeBigUInt64LE(BigInt(value), tables.headerSize - 176 + 64 * index + 8 * slot);
    }
    const bytes = Buffer.alloc(count * widthOf(fields));
    let at = 0;
    for (const row of tables[table]) {
      for (const [field, width] of Object.entries(fields)) {
        at = width === 8 ? bytes.writeBigUInt64LE(row[field], at) : bytes.writeUInt32LE(row[field], at);
      }
    }
    return bytes;
  });
  return Buffer.concat([header, ...parts]);
}

export function wrap(body, headerLength = 16, frame = compress(body)) {
  const wrapper = Buffer.alloc(24);
  wrapper.write("ZSTD");
  wrapper.writeUInt32LE(headerLength, 4);
  wrapper.writeBigUInt64LE(BigInt(body.length), 8);
  wrapper.writeBigUInt64LE(BigInt(frame.length), 16);
  return Buffer.concat([wrapper, frame]);
}

export function readBody(root, name = BASE) {
  const file = readFileSync(join(root, "manifests", name));
  return decompress(file.subarray(24, 24 + Number(file.readBigUInt64LE(16))));
}

export function tablesOf(body) {
  for (const headerSize of [192, 200]) {
    const counts = [136, 72, 8].map((back) =>
      Number(body.readBigUInt64LE(Math.min(headerSize - back, body.length - 8))),
    );
    if (headerSize + 32 * counts[0] + 40 * counts[1] + 16 * counts[2] !== body.length) continue;
    let at = headerSize;
    const next = ([field, width]) => {
      at += width;
      return [field, width === 8 ? body.readBigUInt64LE(at - 8) : body.readUInt32LE(at - 4)];
    };
    const tables = Object.entries(ROWS).map(([table, fields], index) => [
      table,
      Array.from({ length: counts[index] }, () => Object.fromEntries(Object.entries(fields).map(next))),
    ]);
    return { headerSize, packageCount: body.readUInt32LE(0), ...Object.fromEntries(tables) };
  }
  throw new Error("the counts fit neither layout");
}

export function readTables(root, name = BASE) {
  return tablesOf(readBody(root, name));
}

export function frameBytes(root, name, frame) {
  const pack = readFileSync(join(root, "packages", `${name}_${frame.package}`));
  return pack.subarray(frame.offset, frame.offset + frame.compressed);
}

/** What the game would load: every asset's bytes by hex path. */
export function contents(root) {
  const assets = {};
  for (const name of readdirSync(join(root, "manifests")).filter((each) => !/\.|_original$/.test(each))) {
    const { rows, frames, packageCount } = readTables(root, name);
    for (let number = 0; number < packageCount; number++) frameBytes(root, name, { package: number, offset: 0 });
    const plain = [];
    for (const { type, file, frame, offset, size } of rows) {
      if (size > 0) plain[frame] ??= decompress(frameBytes(root, name, frames[frame]));
      assets[pathOf(type, file, name)] = size === 0 ? Buffer.alloc(0) : plain[frame].subarray(offset, offset + size);
    }
  }
  return assets;
}
