import { join } from "node:path";
import { expect, test } from "vitest";
import { apply, build } from "../../../src/index.ts";
import { extract } from "../../../src/tasks/extract.ts";
import { writeTree } from "../../support/files.js";
import { BASE, contents, forge, hex, pathOf } from "../../support/forge.js";
import { JSON_TYPE, symbolOf } from "../../support/media-game.js";
import { expectRefusal, modFolder, reasonsOf } from "../../support/mods.js";
import { scratch } from "../../support/scratch.js";
import { DDS, DDS_DESCRIPTOR } from "../../support/sets.js";

const [SETTINGS, DISC, CREDITS] = ["settings", "disc", "credits"].map(symbolOf);
const [MESH, MESH_GPU] = [0x4e426f88c1b5d7acn, 0xe642bfb1abcf76dfn];
const [J, T] = ["CJsonResourceWin10", "CGTextureResourceWin10GPU"];

function game() {
  const data = scratch();
  const keys = [
    [JSON_TYPE, SETTINGS],
    [JSON_TYPE, CREDITS],
    [DDS, DISC],
    [DDS_DESCRIPTOR, DISC],
    [MESH, 0xan],
    [MESH_GPU, 0xan],
  ];
  forge(data, [keys.map((key) => [...key, "stock"])]);
  return { data, applied: (files, options) => apply(modFolder(files), data, { naming: "hex", ...options }) };
}

const LEFTOVERS = [
  ...[
    ".rej",
    ".old",
    ".save",
    ".crdownload",
    ".crswap",
    "___jb_tmp___",
    " - Copy",
    " (1)",
    " - Copy.json",
    ".json.old",
  ].map((ending) => `${J}/settings${ending}`),
  `${J}/${hex(SETTINGS)}.rej`,
  ...["~$x", "readme.txt", "preview.png", "Screenshot 2025-01-02.png", "install.bat", "tool.exe"].map(
    (name) => `${J}/${name}`,
  ),
  ...["disc.xcf", "disc.psd", "disc (1).dds", "preview.png"].map((name) => `${T}/${name}`),
  "previews/2025/1.png",
];
const leftovers = Object.fromEntries(LEFTOVERS.map((path) => [path, "junk"]));
const REAL = { [`${J}/settings`]: "modded", [`${T}/disc.dds`]: "modded" };

test("a leftover never stands for an asset", async () => {
  const result = await game().applied({ ...leftovers, [`${J}/settings v2`]: "junk", [`${J}/credits.json`]: "modded" });
  expect(result).toMatchObject({ changed: [pathOf(JSON_TYPE, CREDITS)], added: [] });
  expect(Object.keys(reasonsOf(result)).sort()).toEqual([...LEFTOVERS, `${J}/settings v2`].sort());
});

test("whatever adds to the name of a real file beside it is ignored, by apply and build alike", async () => {
  const files = { ...leftovers, ...REAL, [`${J}/settings.unheard-of`]: "", [`${T}/disc.png`]: "" };
  const result = await game().applied(files);
  expect(result).toMatchObject({ changed: [pathOf(DDS, DISC), pathOf(JSON_TYPE, SETTINGS)], added: [] });
  expect(reasonsOf(result)).toMatchObject({
    [`${J}/settings.unheard-of`]: "it resembles settings",
    [`${T}/disc.png`]: "it resembles disc.dds",
  });
  const built = await build(modFolder(files), scratch(), { set: "mine" });
  expect([built.files, reasonsOf(built)]).toEqual([2, reasonsOf(result)]);
});

test("a name list makes a name an asset's, and a temporary name gets a warning", async () => {
  const warnings = [];
  const names = [join(writeTree(scratch(), { list: "settings.old\n" }), "list")];
  const files = { [`${J}/settings.old`]: "", [`${J}/sedAb12Cd`]: "" };
  const { added } = await game().applied(files, { names, onWarning: (text) => warnings.push(text) });
  expect(added).toEqual(["sedAb12Cd", "settings.old"].map((name) => pathOf(JSON_TYPE, symbolOf(name))));
  expect(warnings).toEqual([expect.stringContaining("sedAb12Cd is added, but looks like a temporary file")]);
});

const LAYOUTS = [
  ["GPU/CGMeshListResource/000000000000000a", pathOf(MESH_GPU, 0xan)],
  ["Primary/CGMeshListResource/000000000000000a", pathOf(MESH, 0xan)],
  [`unknown_0x${hex(JSON_TYPE)}/${hex(SETTINGS)}.bin`, pathOf(JSON_TYPE, SETTINGS)],
];

test.each(LAYOUTS)("%s is read as its tool means it", async (path, asset) => {
  expect((await game().applied({ [path]: "modded" })).changed).toEqual([asset]);
  const data = scratch();
  await build(modFolder({ [path]: "modded" }), data, { set: BASE });
  expect(Object.keys(contents(data))).toEqual([asset]);
});

test("a file in a group's folder gets the one type that has it, or is refused", async () => {
  const { data, applied } = game();
  await expectRefusal(data, () => applied({ [`0/${hex(DISC)}`]: "" }), new RegExp(`0/${hex(DISC)} has no type.*${T}`));
  await expectRefusal(data, () => applied({ [`0/${hex(0xbadn)}`]: "" }), "no type has such a file");
  await expect(build(modFolder({ [`0/${hex(DISC)}`]: "" }), scratch(), { set: "mine" })).rejects.toThrow("has no type");
  expect(await applied({ [`0/${hex(SETTINGS)}`]: "" })).toMatchObject({
    changed: [pathOf(JSON_TYPE, SETTINGS)],
    added: [],
  });
});

test("added assets with names like numbers survive extract, then apply or build", async () => {
  const odd = ["7", "2025", "-5", "face", "v1.5", "dot.", "1234567890123", "0x10"];
  const [source, folder, built] = [scratch(), join(scratch(), "extracted"), scratch()];
  forge(source, [odd.map((name) => [JSON_TYPE, symbolOf(name), name])]);
  await extract(source, folder, { names: [join(writeTree(scratch(), { list: odd.join("\n") }), "list")] });
  const { data } = game();
  const stock = contents(data);
  await apply(folder, data);
  await build(folder, built, { set: BASE });
  expect([contents(data), contents(built)]).toEqual([{ ...stock, ...contents(source) }, contents(source)]);
});

test("build warns of types that it does not know, and of the game's own set names", async () => {
  const warningsOf = async (files, set) => {
    const warnings = [];
    await build(modFolder(files), scratch(), { set, onWarning: (text) => warnings.push(text) });
    return warnings;
  };
  expect(await warningsOf(REAL, "mine")).toEqual([]);
  expect(await warningsOf({ "CJsonResorce/a_b": "" }, "mine")).toEqual([
    expect.stringContaining("no type CJsonResorce"),
  ]);
  for (const set of ["r14netclient", BASE])
    expect(await warningsOf(REAL, set)).toEqual([expect.stringContaining("Never copy it")]);
});

test("a new asset goes to Lone Echo 2's base set, whichever languages are there", async () => {
  const data = scratch();
  const sets = ["", "_en_US", "_fr", "_de", "_ja", "_ko", "_es_419"].map((ending) =>
    hex(symbolOf(`r16netclient${ending}`)),
  );
  for (const name of sets) forge(data, [[[JSON_TYPE, SETTINGS, "stock"]]], { name, headerSize: 200 });
  const { added, changed } = await apply(
    modFolder({ [`${J}/fresh`]: "", [`r16netclient_es_419/${J}/settings`]: "" }),
    data,
  );
  expect([added, changed]).toEqual([[`r16netclient/${J}/fresh`], [`r16netclient_es_419/${J}/settings`]]);
});

test("packed data is called that", async () => {
  const { data } = game();
  await expectRefusal(data, () => apply(game().data, data), /is packed data .* evrfs diff/);
  await expect(build(data, scratch(), { set: "mine" })).rejects.toThrow("is packed data");
});
