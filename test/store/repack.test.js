import {
  chmodSync,
  chownSync,
  cpSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { verify } from "../../src/index.ts";
import { discard, repack } from "../../src/tasks/editing.ts";
import { status } from "../../src/tasks/status.ts";
import { restore, undo } from "../../src/tasks/undo.ts";
import { CODECS } from "../support/codecs.js";
import { Driver } from "../support/driver.js";
import { gameFiles, readTree, writeTree } from "../support/files.js";
import { BASE, BLOCK, contents, forge, LANGUAGE, noise, pathOf, readTables } from "../support/forge.js";
import { scratch } from "../support/scratch.js";
import { objections } from "../support/second-opinion.js";
import {
  DDS,
  DDS_DESCRIPTOR,
  forgeGame,
  LARGE,
  ONE,
  OTHER,
  QUIRKS,
  smallFrames,
  TRANSLATED,
  TWO,
  TYPE,
} from "../support/sets.js";

const ADDED = pathOf(TYPE, 0n);

function game() {
  const data = scratch();
  return { data, assets: forgeGame(data), stock: gameFiles(data) };
}

describe.each(CODECS)("with the %s codec", (codec) => {
  test.each(Object.entries(QUIRKS))("a repack mends the tables of a set with %s", async (quirk, write) => {
    const data = scratch();
    const assets = write(data);
    const { headerSize } = readTables(data);
    const edits = { [ONE]: noise(BLOCK + 1), [pathOf(TYPE, 99n)]: Buffer.alloc(0) };
    await Driver.edit(data, edits, { codec });
    expect(contents(data)).toEqual({ ...assets, ...edits });
    expect(readTables(data).headerSize).toBe(headerSize);
    expect((await verify(data)).findings.filter(({ rule }) => rule !== 2 && rule !== 5)).toEqual([]);
    if (!quirk.includes("several MB")) expect(objections(data)).toEqual([]);
  });
});

test("only the edits are written, and rows keep their metadata and alignment", async () => {
  const { data, stock } = game();
  const before = readTables(data);
  await Driver.edit(data, { [ONE]: "edited", [ADDED]: "added" });
  const { rows, metadata } = readTables(data);
  expect(metadata).toEqual(
    before.metadata.toSpliced(1, 0, { type: TYPE, file: 0n, hashLow: 0n, hashHigh: 0n, version: TYPE }),
  );
  expect(rows.map(({ alignment }) => alignment)).toEqual([2048, 16, 2048, 2048, 2048, 2048]);
  const files = gameFiles(data);
  expect(files[`packages/${BASE}_0`]).toEqual(stock[`packages/${BASE}_0`]);
  expect(files[`packages/${BASE}_1`].length).toBeLessThan(50);
});

test("packages roll over before their limit", async () => {
  const { data, assets } = game();
  const edits = Object.fromEntries([5, 6, 7].map((file) => [pathOf(TYPE, BigInt(file)), noise(BLOCK + 1, file)]));
  await Driver.edit(data, edits, { ending: "keep" });
  const { packages } = await repack(data, { maxPackageSize: 900_000 });
  expect(packages.map((path) => readFileSync(path).length <= 900_000)).toEqual([true, true]);
  expect([contents(data), objections(data)]).toEqual([{ ...assets, ...edits }, []]);
});

test("the first old manifest becomes <set>.bak, and stays", async () => {
  const { data, stock } = game();
  for (const content of ["first", "second"]) await Driver.edit(data, { [ONE]: content });
  expect(readFileSync(join(data, "manifests", `${BASE}.bak`))).toEqual(stock[`manifests/${BASE}`]);
});

test("an unlisted package is set aside, and undo puts it back", async () => {
  const { data } = game();
  const before = gameFiles(writeTree(data, { [`packages/${BASE}_1`]: "not ours" }));
  expect((await Driver.edit(data, { [ONE]: "edited" })).repack.warnings).toEqual([expect.stringContaining("unlisted")]);
  await undo(data);
  expect(gameFiles(data)).toEqual(before);
  await expect(undo(data)).rejects.toThrow("nothing to undo");
});

test("pending edits stop undo and restore, until they are discarded", async () => {
  const { data, stock } = game();
  await Driver.edit(data, { [ONE]: "packed" });
  await Driver.edit(data, { [TWO]: "pending", [OTHER]: undefined }, { ending: "keep" });
  for (const command of [undo, restore]) await expect(command(data)).rejects.toThrow("2 pending edits");
  expect(await discard(data, { paths: [TWO], naming: "hex" })).toEqual({ changed: [TWO], added: [], removed: [] });
  await expect(discard(data, { confirm: async () => false })).rejects.toThrow("nothing was discarded");
  expect((await status(data, { naming: "hex" })).pending).toEqual({ changed: [], added: [], removed: [OTHER] });
  await discard(data);
  await restore(data);
  expect(gameFiles(data)).toEqual(stock);
});

test("after a game update, repack goes on and says so, and nothing goes back past the update", async () => {
  const { data } = game();
  await Driver.edit(data, { [LARGE]: "packed" });
  await Driver.edit(data, { [ONE]: "pending" }, { ending: "keep" });
  forge(data, [...smallFrames(), [[TYPE, 8n, "from the update"]]]);
  const updated = contents(data);
  expect((await repack(data)).warnings[0]).toContain("replaced by another tool or a game update");
  expect(contents(data)).toEqual({ ...updated, [ONE]: Buffer.from("pending") });
  await undo(data);
  for (const command of [undo, restore]) await expect(command(data)).rejects.toThrow("was replaced");
  expect(contents(data)).toEqual(updated);
});

test("undo is refused when a package was replaced", async () => {
  const { data } = game();
  await Driver.edit(data, { [ONE]: "packed" });
  writeFileSync(join(data, "packages", `${BASE}_0`), "other bytes");
  await expect(undo(data)).rejects.toThrow(`${BASE}_0 was replaced`);
});

test.each([
  ["the repack's package is lost", (data) => rmSync(join(data, "packages", `${BASE}_1`))],
  [
    "the backup was copied back",
    (data) => cpSync(join(data, "manifests", `${BASE}.bak`), join(data, "manifests", BASE)),
  ],
])("undo works when %s", async (_, mishap) => {
  const { data, stock } = game();
  await Driver.edit(data, { [ONE]: "packed" });
  mishap(data);
  await undo(data);
  expect(gameFiles(data)).toEqual(stock);
});

test("whoever could read the game still can, after a repack and after undo", async () => {
  const { data } = game();
  const manifest = join(data, "manifests", BASE);
  chmodSync(manifest, 0o664);
  if (process.getuid() === 0) chownSync(manifest, 1234, 5678);
  const accessOf = (path) => ["mode", "uid", "gid"].map((field) => statSync(path)[field]);
  const before = accessOf(manifest);
  await Driver.edit(data, { [ONE]: "packed" });
  const written = [manifest, `${manifest}.bak`, join(data, "packages", `${BASE}_1`)];
  expect(written.map(accessOf)).toEqual([before, before, before]);
  await undo(data);
  expect(accessOf(manifest)).toEqual(before);
});

test("naming one set never drops or takes back another's edits", async () => {
  const { data } = game();
  const [language, edits] = [join(data, "manifests", LANGUAGE), { [ONE]: "base", [TRANSLATED]: "language" }];
  await Driver.edit(data, edits, { ending: "keep" });
  expect((await discard(language, { naming: "hex" })).changed).toEqual([TRANSLATED]);
  const outcome = await Driver.edit(data, { [TRANSLATED]: "again" }, { sets: [LANGUAGE], ending: "discard" });
  expect(outcome).toEqual({ discarded: 1, pending: 1 });
  await repack(data);
  await expect(undo(language)).rejects.toThrow("would also change r14netclient.");
});

test("a data folder that moves under a mount takes its edits along, and later ones fail", async () => {
  const [{ data, assets }, moved] = [game(), join(scratch(), "moved")];
  const driver = await Driver.editable(data);
  await driver.writeFile(ONE, "early");
  renameSync(data, moved);
  await expect(driver.writeFile(TWO, "late")).rejects.toThrow(`${data} was moved`);
  await expect(driver.end("repack")).rejects.toThrow(`${data} was moved`);
  await repack(moved);
  expect(contents(moved)).toEqual({ ...assets, [ONE]: Buffer.from("early") });
});

test("a set that has lost assets is not repacked, and the edits are kept", async () => {
  const { data } = game();
  await Driver.edit(data, { [ONE]: "edited" }, { ending: "keep" });
  rmSync(join(data, "packages", `${BASE}_0`));
  await expect(repack(data)).rejects.toThrow(/the package is missing.*\nAll edits are kept/);
  expect((await status(data)).pending.changed).toHaveLength(1);
});

test("--output makes a complete data folder, and leaves the source untouched", async () => {
  const { data, assets } = game();
  const [before, output] = [readTree(data), join(scratch(), "new")];
  await Driver.edit(data, { [ONE]: "edited" }, { output, ending: "keep" });
  expect(readdirSync(output)).toEqual([".evrfs"]);
  expect(await status(output, { naming: "hex" })).toMatchObject({ source: data, pending: { changed: [ONE] } });
  await expect(Driver.editable(game().data, { output })).rejects.toThrow(`holds edits to ${data}`);
  await Driver.edit(data, { [TWO]: undefined }, { output });
  expect(contents(output)).toEqual({ ...assets, [ONE]: Buffer.from("edited"), [TWO]: undefined });
  expect(readTree(data)).toEqual(before);
  await expect(Driver.editable(data, { output })).rejects.toThrow("not empty");
});

describe("the summary warns", () => {
  function image(width, size = 200) {
    const bytes = Buffer.concat([Buffer.from("DDS ")], size);
    bytes.writeUInt32LE(8, 12);
    bytes.writeUInt32LE(width, 16);
    return bytes;
  }

  function descriptor(resident, size = 200) {
    const bytes = Buffer.alloc(256);
    for (const [at, value] of [
      [0xc0, resident],
      [0xe8, 4],
      [0xec, 8],
      [0xf4, size],
    ])
      bytes.writeUInt32LE(value, at);
    return bytes;
  }

  const [RESIDENT, STREAMED] = [pathOf(DDS, 1n), pathOf(DDS, 2n)];

  test.each([
    ["of a removed asset", { [ONE]: undefined }, [/a level that lists it will not load/]],
    ["of an asset that becomes empty", { [ONE]: "", [ADDED]: "" }, [/becomes empty, and had [\d,]+ bytes/]],
    ["of an edit that the language set overrides", { [TWO]: "x" }, [/overridden by the language set/]],
    ["of a texture's new size", { [RESIDENT]: image(4, 300) }, [/300 bytes, but its descriptor says 200/]],
    ["of a texture's new dimensions", { [RESIDENT]: image(16) }, [/16x8, but its descriptor says 4x8/]],
    ["of a streamed texture", { [STREAMED]: image(4) }, [/streamed/]],
    [
      "of a descriptor that no longer fits its texture",
      { [pathOf(DDS_DESCRIPTOR, 1n)]: descriptor(1, 7) },
      [/200 bytes, but its descriptor says 7/],
    ],
    ["of nothing for a texture that fits", { [RESIDENT]: image(4) }, []],
    ["of nothing if both change", { [RESIDENT]: image(4, 300), [pathOf(DDS_DESCRIPTOR, 1n)]: descriptor(1, 300) }, []],
  ])("%s", async (_, edits, patterns) => {
    const { data } = game();
    const textures = [1n, 2n].flatMap((file) => [
      [DDS, file, image(4).fill(1, 100)],
      [DDS_DESCRIPTOR, file, descriptor(Number(file === 1n))],
    ]);
    forge(data, [...smallFrames(), textures]);
    const { warnings } = (await Driver.edit(data, edits)).repack;
    expect(warnings).toEqual(patterns.map((pattern) => expect.stringMatching(pattern)));
  });
});
