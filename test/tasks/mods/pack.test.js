import { execFileSync } from "node:child_process";
import { cpSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { apply } from "../../../src/index.ts";
import { readTree, writeTree } from "../../support/files.js";
import { BASE, BLOCK, compress, contents, forge, LANGUAGE, noise, pathOf, sha256 } from "../../support/forge.js";
import { bytesOf, expectRefusal, modFolder, reasonsOf } from "../../support/mods.js";
import { scratch } from "../../support/scratch.js";
import { objections } from "../../support/second-opinion.js";
import { EMPTY, forgeGame, LARGE, ONE, OTHER, smallFrames, TRANSLATED, TWO, TYPE } from "../../support/sets.js";

const [SCRIPT, SECOND_SCRIPT] = ["scripts/190ed14fe6c74dd3.dll", "scripts/00000000000000aa.dll"];
const NEW = pathOf(TYPE, 0xan);

function game(options) {
  const data = scratch();
  return { data, stock: forgeGame(data, options) };
}

async function packOf(data, files, id = "first") {
  const pack = join(scratch(), id);
  await apply(modFolder(files), data, { pack });
  return pack;
}

/** What the game would see with the pack's files in place of its own. */
function served(data, pack) {
  const copy = scratch();
  for (const from of [data, pack]) cpSync(from, copy, { recursive: true });
  expect(objections(copy)).toEqual([]);
  return contents(copy);
}

test("a pack has what the runtime asks for, and the data is untouched", async () => {
  const { data, stock } = game();
  const before = readTree(data);
  const assets = bytesOf({ [ONE]: "modded", [NEW]: noise(BLOCK + 1), [TRANSLATED]: "zwei" });
  const pack = await packOf(data, { ...assets, [SCRIPT]: "MZ" });
  const { "content.json": description, ...files } = readTree(pack);
  expect(JSON.parse(description)).toEqual({
    format: 1,
    id: "first",
    version: "1.0.0",
    data_dir: "_data/5932408047/rad15/win10",
    manifests: [LANGUAGE, BASE].map((set) => ({
      package: set,
      stock_sha256: sha256(before[`manifests/${set}`]),
      stock_packages: 1,
      file: `manifests/${set}`,
      packages: [`packages/${set}_1`],
    })),
    scripts: [SCRIPT],
    files: Object.fromEntries(Object.entries(files).map(([path, bytes]) => [path, sha256(bytes)])),
  });
  expect([served(data, pack), readTree(data), readdirSync(dirname(pack))]).toEqual([
    { ...stock, ...assets },
    before,
    ["first"],
  ]);
  expect(readTree(await packOf(data, { ...assets, [SCRIPT]: "MZ" }))).toEqual(readTree(pack));
});

test("packs, zipped packs and folders merge, scripts too, and the later wins", async () => {
  const { data, stock } = game();
  const first = await packOf(data, { [ONE]: "1", [OTHER]: "1", [TWO]: "1", [SCRIPT]: "1", [SECOND_SCRIPT]: "1" });
  const second = await packOf(data, { [ONE]: "2", [NEW]: "2", [SCRIPT]: "2" }, "second");
  execFileSync("zip", ["-qr", "second.zip", "second"], { cwd: dirname(second) });
  const pack = join(scratch(), "all");
  const { mods } = await apply([first, `${second}.zip`, modFolder({ [TWO]: stock[TWO] })], data, {
    pack,
    naming: "hex",
  });
  expect(served(data, pack)).toEqual({ ...stock, ...bytesOf({ [ONE]: "2", [OTHER]: "1", [NEW]: "2" }) });
  expect(readTree(pack)).toMatchObject(bytesOf({ [SCRIPT]: "2", [SECOND_SCRIPT]: "1" }));
  expect(mods.map(({ overlaps }) => overlaps.flatMap(({ paths }) => paths))).toEqual([[], [ONE, SCRIPT], [TWO]]);
});

test("a pack is applied like any mod, also on top of another, and its scripts are left out aloud", async () => {
  const { data, stock } = game();
  const assets = bytesOf({ [ONE]: "", [LARGE]: noise(2 * BLOCK, 3), [NEW]: "new" });
  const pack = await packOf(data, { ...assets, [SCRIPT]: "MZ" });
  await apply(modFolder({ [OTHER]: "earlier" }), data);
  const result = await apply(pack, data);
  expect(contents(data)).toEqual({ ...stock, ...assets, [OTHER]: Buffer.from("earlier") });
  expect([Object.keys(reasonsOf(result)), result.warnings]).toEqual([
    [SCRIPT],
    expect.arrayContaining([expect.stringContaining("1 script")]),
  ]);
});

test("another tool's pack may point a row at stock bytes, and drop one", async () => {
  const [data, pack] = [scratch(), scratch()];
  const stock = forge(data, smallFrames());
  const rowOf = ({ rows }, file) => rows.find((row) => row.type === TYPE && row.file === file);
  const frame = compress(Buffer.from("their own"));
  forge(pack, smallFrames(), {
    tweak(tables) {
      tables.packages.push(frame);
      tables.packageCount++;
      Object.assign(rowOf(tables, 1n), { frame: rowOf(tables, 2n).frame, offset: 0, size: 3 });
      const number = tables.frames.push({ package: 1, offset: 0, compressed: frame.length, length: 9 }) - 1;
      Object.assign(rowOf(tables, 2n), { frame: number, offset: 6, size: 3 });
      tables.rows.splice(tables.rows.indexOf(rowOf(tables, 3n)), 1);
    },
  });
  rmSync(join(pack, `packages/${BASE}_0`));
  const [file, own] = [`manifests/${BASE}`, `packages/${BASE}_1`];
  const hashIn = (folder, path) => sha256(readFileSync(join(folder, path)));
  const manifests = [{ package: BASE, stock_sha256: hashIn(data, file), stock_packages: 1, file, packages: [own] }];
  const files = { [file]: hashIn(pack, file), [own]: hashIn(pack, own) };
  const description = {
    format: 1,
    id: "theirs",
    version: "2",
    data_dir: "_data/x",
    manifests,
    files,
    author: "unknown key",
  };
  await apply(writeTree(pack, { "content.json": `\uFEFF${JSON.stringify(description)}` }), data);
  expect(contents(data)).toEqual({ ...stock, ...bytesOf({ [ONE]: "two", [TWO]: "own" }), [EMPTY]: undefined });
});

test.each([
  [
    "a changed file",
    { [`packages/${BASE}_1`]: "changed" },
    /first is a damaged content pack: .*_1 does not have the SHA/,
  ],
  ["a cut description", { "content.json": "{" }, "content.json is damaged"],
  ["a newer format", { "content.json": '{"format":2}' }, "has format 2"],
])("a pack with %s is refused", async (_, files, message) => {
  const { data } = game();
  const pack = writeTree(await packOf(data, { [ONE]: "modded" }), files);
  await expectRefusal(data, () => apply(pack, data), message);
});

test("a pack for other stock data is refused by name", async () => {
  const pack = await packOf(game({ large: 5 }).data, { [ONE]: "modded" });
  const [{ data }, parent] = [game(), scratch()];
  for (const options of [{}, { pack: join(parent, "merged") }])
    await expectRefusal(
      data,
      () => apply(pack, data, options),
      /first is a content pack for other stock data: r14netclient/,
    );
  expect(readdirSync(parent)).toEqual([]);
});

test("a pack that the runtime would refuse is not written, and a dry run writes none", async () => {
  const [{ data, stock }, parent] = [game(), scratch()];
  const mod = modFolder({ [ONE]: "modded" });
  await expectRefusal(data, () => apply(mod, data, { pack: join(parent, "My Pack") }), "cannot be a content pack's id");
  await expectRefusal(data, () => apply(mod, data, { pack: join(data, "inside") }), "is inside the data");
  await expectRefusal(data, () => apply(mod, data, { pack: mod }), "is not empty");
  await expectRefusal(
    data,
    () => apply(modFolder({ [ONE]: stock[ONE] }), data, { pack: join(parent, "same") }),
    "change no asset",
  );
  await apply(mod, data, { pack: join(parent, "dry"), dryRun: true });
  expect(readdirSync(parent)).toEqual([]);
});

test("a pack that is built on repacked data gets a warning", async () => {
  const { data } = game();
  await apply(modFolder({ [OTHER]: "earlier" }), data);
  const { warnings } = await apply(modFolder({ [ONE]: "modded" }), data, { pack: join(scratch(), "late") });
  expect(warnings).toEqual([expect.stringContaining("evrfs restore")]);
});
