import { truncateSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { canShow, isScratch } from "../../../src/archive/names/file-names.ts";
import { hashName, toDecimal, toHex } from "../../../src/archive/symbol.ts";
import { openData } from "../../../src/tasks/open-data.ts";
import { writeTree } from "../../support/files.js";
import { forge } from "../../support/forge.js";
import { scratch } from "../../support/scratch.js";
import { DDS, TYPE } from "../../support/sets.js";

const NAMES = ["mpl_arena_a", "a/b:c|d.e~", 'say "hi", twice; or not', "inner and trailing space ", "größe"];
const hexOf = (name) => `0x${toHex(hashName(name))}`;
const quoted = (name) => `"${name.replaceAll('"', '""')}"`;
const lines = (line, header = []) => `${[...header, ...NAMES.map(line)].join("\n")}\n`;

const FORMS = {
  "JSON by hex": JSON.stringify(Object.fromEntries(NAMES.map((name) => [hexOf(name), name])), null, 1),
  "JSON by name": `{${NAMES.map((name) => `${JSON.stringify(name)}: ${toDecimal(hashName(name))}`).join(",\n")}}`,
  TSV: lines((name) => `${hexOf(name)}\t${name}\tsource`, ["hash\tname\tfrom"]),
  "TSV with the name third": lines((name) => `${hexOf(name).slice(2).toUpperCase()}\tkind\t${name}`),
  "TSV with the name first": lines((name) => `${name}\t${hexOf(name)}`),
  CSV: lines((name) => `${hexOf(name)},${quoted(name)},1`, ["hash,name,count"]),
  "CSV with semicolons": lines((name) => `${quoted(name)};${quoted(hexOf(name))}`, ["My names", "", "name;hash"]),
  "CSV after a long comment": `${"# comment\n".repeat(999)}${lines((name) => `1,${quoted(name)},2\t`)}`,
  "one name a line": lines((name) => name),
};
const SAVED = {
  "as it is": (text) => text,
  "with a BOM and CRLF": (text) => `\uFEFF${text.replaceAll("\n", "\r\n")}`,
  "with blank lines": (text) => `\n${text.replaceAll("\n", "\n\n")}`,
  "in UTF-16": (text) => Buffer.from(`\uFEFF${text}`, "utf16le"),
  "in big-endian UTF-16": (text) => Buffer.from(`\uFEFF${text}`, "utf16le").swap16(),
  "in Latin-1": (text) => Buffer.from(text, "latin1"),
};

async function loaded(keys, files, options = (data) => ({ names: [join(data, "list")] })) {
  const data = writeTree(scratch(), files);
  forge(data, [keys.map(([type, name]) => [type, hashName(name), "x"])]);
  const warnings = [];
  const archive = await openData(data, { ...options(data), onWarning: (text) => warnings.push(text) });
  archive.close();
  return { names: [...archive.spelling.names.values()].sort(), spelling: archive.spelling, warnings };
}

test.each(Object.keys(FORMS).flatMap((form) => Object.keys(SAVED).map((saved) => [form, saved])))(
  "a list reads as %s, %s",
  async (form, saved) => {
    const keys = NAMES.map((name) => [TYPE, name]);
    expect(await loaded(keys, { list: SAVED[saved](FORMS[form]) })).toMatchObject({
      names: NAMES.toSorted(),
      warnings: [],
    });
  },
);

test.each(["1f  -31  first", "1f -> first", "'1f','first',x", "first - 1f"])("%j names an asset", async (list) => {
  expect((await loaded([[TYPE, "first"]], { list })).names).toEqual(["first"]);
});

test("a folder among the lists gets a warning", async () => {
  const { warnings } = await loaded([[TYPE, "first"]], { ".evrfs/names/clone/list": "first" }, () => ({}));
  expect(warnings).toEqual([expect.stringMatching(/clone is a folder/)]);
});

test("no key is trusted, and names that are not in use are not kept", async () => {
  const list = JSON.stringify({ [hexOf("first")]: "wrong", "0x1": "second", [hexOf("unused")]: "unused" });
  const { names } = await loaded(
    [
      [TYPE, "first"],
      [TYPE, "second"],
    ],
    { list },
  );
  expect(names).toEqual(["second"]);
});

test("a list that names nothing gets a warning", async () => {
  const { warnings } = await loaded([[TYPE, "first"]], { list: "something else\n" });
  expect(warnings).toEqual([expect.stringMatching(/list: this list names nothing/)]);
});

test("a list that is missing or over 256 MiB is refused by name", async () => {
  await expect(loaded([[TYPE, "a"]], {})).rejects.toThrow(/list/);
  const huge = (data) => {
    truncateSync(join(data, "list"), 2 ** 28 + 1);
    return { names: [join(data, "list")] };
  };
  await expect(loaded([[TYPE, "a"]], { list: "" }, huge)).rejects.toThrow("list: a name list may be at most 256 MiB");
});

test("lists in the data and in the configuration load by themselves", async () => {
  const files = { ".evrfs/names/a.txt": "first\n", "config/evrfs/names/b.txt": "second\n" };
  const { names } = await loaded(
    [
      [TYPE, "first"],
      [TYPE, "second"],
    ],
    files,
    (data) => {
      vi.stubEnv("XDG_CONFIG_HOME", join(data, "config"));
    },
  );
  vi.unstubAllEnvs();
  expect(names).toEqual(["first", "second"]);
});

test("a texture's mips are named after it", async () => {
  const mips = hashName("RawTexturePackfileWin10");
  const { spelling } = await loaded(
    [
      [DDS, "sky"],
      [mips, "sky_mip0"],
      [mips, "sky_mip11"],
    ],
    { list: "sky" },
  );
  const shown = [
    [DDS, "sky"],
    [mips, "sky_mip0"],
    [mips, "sky_mip11"],
  ].map(([type, name]) => spelling.file(type, hashName(name)));
  expect(shown).toEqual(["sky.dds", "sky_mip0", "sky_mip11"]);
});

test.each([
  "a/b",
  "..",
  "../up",
  "bell\x07",
  "\x1b[2J",
  "\u202eexe",
  "é".repeat(128),
  "0123456789abcdef",
  "x.bak",
  ".x",
])("%j shows as hex", async (name) => {
  const { spelling } = await loaded([[TYPE, name]], { list: JSON.stringify([name]) });
  expect(spelling.names.get(hashName(name))).toBe(name);
  expect(spelling.file(TYPE, hashName(name))).toBe(toHex(hashName(name)));
});

test.each(["a:b", "what?", "a|b", "dot.", "space ", "NUL", "com1.txt"])(
  "%j is a file name, but not on Windows",
  (name) => {
    expect([canShow(name, "", "linux"), canShow(name, "", "win32")]).toEqual([true, false]);
  },
);

test("scratch files are known by name", () => {
  const scratchNames = [".x", "#x#", "x~", "x.bak", "x.TMP", "x.swp", "x.orig", "x.part", "Thumbs.db", "desktop.ini"];
  expect([...scratchNames, "x", "#x", "bak", "x.dds"].filter(isScratch)).toEqual(scratchNames);
});
