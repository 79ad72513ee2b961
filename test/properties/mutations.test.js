// Damaged input gives a named error, or what the damaged input really says.

import { cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { hashName } from "../../src/archive/symbol.ts";
import { apply, open, verify } from "../../src/index.ts";
import { discard, repack } from "../../src/tasks/editing.ts";
import { openData } from "../../src/tasks/open-data.ts";
import { status } from "../../src/tasks/status.ts";
import { restore, undo } from "../../src/tasks/undo.ts";
import { EvrfsError } from "../../src/util/errors.ts";
import { using } from "../../src/util/task.ts";
import { CODECS } from "../support/codecs.js";
import { Driver } from "../support/driver.js";
import { gameFiles, readTree, writeTree } from "../support/files.js";
import {
  BASE,
  contents,
  decompress,
  forge,
  frameBytes,
  hex,
  noise,
  pathOf,
  readBody,
  readTables,
  wrap,
} from "../support/forge.js";
import { mutated, mutations } from "../support/mutations.js";
import { runs } from "../support/runs.js";
import { inScratch, scratch } from "../support/scratch.js";
import { forgeGame, ONE, OTHER, smallFrames, TWO, TYPE } from "../support/sets.js";

/** Undefined for an error that names something in `folder`. Any other error fails the test. */
function orNamedError(work, folder) {
  return work.catch((error) => {
    if (!(error instanceof EvrfsError && error.message.includes(folder))) throw error;
  });
}

function forAll(count, arbitraries, check) {
  return fc.assert(
    fc.asyncProperty(...arbitraries, (...values) => inScratch((folder) => check(folder, ...values))),
    runs(count),
  );
}

/** What the tables and `zstd` make of one asset. */
function plainReading(data, path) {
  const { rows, frames } = readTables(data);
  const { frame, offset, size } = rows.findLast(({ type, file }) => pathOf(type, file) === path);
  if (size === 0) return Buffer.alloc(0);
  const plain = decompress(frameBytes(data, BASE, frames[frame]));
  expect(offset + size).toBeLessThanOrEqual(plain.length);
  return plain.subarray(offset, offset + size);
}

describe.each(CODECS)("with the %s codec", (codec) => {
  const TARGETS = {
    "manifest file": [`manifests/${BASE}`, (path, list) => mutated(readFileSync(path), list)],
    "manifest body": [`manifests/${BASE}`, (_, list, data) => wrap(mutated(readBody(data), list))],
    package: [`packages/${BASE}_0`, (path, list) => mutated(readFileSync(path), list)],
  };

  test.each(Object.entries(TARGETS))("a mutated %s", (_, [file, mutate]) =>
    forAll(150, [mutations], async (data, list) => {
      forge(data, [...smallFrames(), [[TYPE, 5n, Buffer.concat(Array(9).fill(noise(60)))]]]);
      writeFileSync(join(data, file), mutate(join(data, file), list, data));
      const { ok } = await verify(data, { codec });
      const folder = await orNamedError(open(data, { codec, naming: "hex" }), data);
      if (!folder) expect(ok).toBe(false);
      for (const { path } of folder?.list() ?? []) {
        const bytes = await orNamedError(folder.read(path), data);
        if (bytes) expect(bytes).toEqual(plainReading(data, path));
        else expect(ok).toBe(false);
      }
      folder?.close();
    }),
  );
});

test("a mutated name list never gives a wrong name", () => {
  const names = ["alpha", "beta, gamma", 'de"lta'];
  const lists = [JSON.stringify(names), names.join("\r\n"), names.map((name) => `0x1\t${name}`).join("\n")];
  const encodings = fc.constantFrom("utf8", "utf16le");
  return forAll(200, [fc.constantFrom(...lists), encodings, mutations], async (data, text, encoding, list) => {
    forge(data, [names.map((name) => [TYPE, hashName(name), "x"])]);
    writeFileSync(join(data, "list"), mutated(Buffer.from(text, encoding), list));
    const found = await using(openData(data, { names: [join(data, "list")] }), ({ spelling }) => spelling.names);
    for (const name of found.values()) expect(names).toContain(name.toLowerCase());
  });
});

test("a mutated sidecar is refused by name, or obeyed", () =>
  forAll(200, [mutations], async (folder, list) => {
    const sidecar = mutated(JSON.stringify({ typeSymbol: hex(TYPE), fileSymbol: hex(1n) }), list);
    const [data, mod] = [join(folder, "data"), writeTree(join(folder, "mod"), { a: "x", "a.evrmeta": sidecar })];
    forge(data, smallFrames());
    const result = await orNamedError(apply(mod, data, { dryRun: true, naming: "hex" }), "a.evrmeta");
    if (!result) return;
    const symbols = Object.values(JSON.parse(sidecar)).map((text) => BigInt(`0x${text.trim().replace(/^0x/i, "")}`));
    expect([...result.changed, ...result.added]).toEqual([pathOf(...symbols)]);
  }));

test("mutated or missing state never damages the game", async () => {
  const template = scratch();
  const states = [forgeGame(template, { large: 10 })];
  const stock = gameFiles(template);
  for (const edits of [{ [ONE]: "first" }, { [OTHER]: undefined }]) {
    await Driver.edit(template, edits);
    states.push(contents(template));
  }
  await Driver.edit(template, { [TWO]: "pending" }, { ending: "keep" });
  states.push(...states.map((state) => ({ ...state, [TWO]: Buffer.from("pending") })));
  const files = Object.keys(readTree(template)).filter((path) => path.startsWith(".evrfs") && !path.endsWith(TWO));
  const commands = fc.array(fc.constantFrom(status, repack, discard, undo, restore), { minLength: 2, maxLength: 4 });

  await forAll(150, [fc.constantFrom(...files), fc.option(mutations), commands], async (data, file, list, chosen) => {
    cpSync(template, data, { recursive: true });
    if (list) writeFileSync(join(data, file), mutated(readFileSync(join(data, file)), list));
    else rmSync(join(data, file));
    for (const command of chosen) {
      await command(data).catch((error) => expect(error).toBeInstanceOf(EvrfsError));
      expect(states).toContainEqual(contents(data));
      expect(gameFiles(data)[`packages/${BASE}_0`]).toEqual(stock[`packages/${BASE}_0`]);
    }
  });
});
