import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { afterAll, describe, expect, test } from "vitest";
import { grep } from "../../src/index.ts";
import { scanner } from "../../src/tasks/grep/scan.ts";
import { CODECS } from "../support/codecs.js";
import { writeTree } from "../support/files.js";
import { BASE, BLOCK, forge, pathOf } from "../support/forge.js";
import { forgeGrepGame, gnuGrep } from "../support/grep-game.js";
import { forgeMediaGame, symbolOf } from "../support/media-game.js";
import { scratch } from "../support/scratch.js";
import { ONE, QUIRKS, TWO, TYPE } from "../support/sets.js";

const folder = mkdtempSync(join(tmpdir(), "evrfs-test-"));
const [data, plain] = [join(folder, "data"), join(folder, "plain")];
forgeGrepGame(data, plain);
afterAll(() => rmSync(folder, { recursive: true }));

const FLAGS = {
  E: { syntax: "extended" },
  F: { syntax: "fixed" },
  i: { ignoreCase: true },
  w: { whole: "word" },
  x: { whole: "line" },
  v: { invert: true },
  a: { text: true },
};
const optionsOf = (flags) => Object.assign({ naming: "hex" }, ...[...flags].map((flag) => FLAGS[flag]));
const linesOf = (text) => text.split("\n").filter(Boolean).sort();
const raw = String.raw;

const CASES = {
  "": ["disc", "^disc", "disc$", "^$", "d.s", "caf.", "D.but", "a+b", "a|b", "{2}", "*y", "^*", "p$ ", "x**y", "[]x]"]
    .concat(["[^a-z ]ISC", "[[:upper:]][[:lower:]]", "[[:space:]]$", "[é日]", "[^é]cho", "disc\nab", "[+-]b", "[\\]s"])
    .concat([raw`\(ab\)\1`, raw`a\{3\}`, raw`ab\|abc`, raw`\<disc\>`, raw`\bcho`, raw`\Bcho`, raw`s\W(`, raw`f\w:`]),
  E: [
    "disc(s|_speed)?",
    "ab|abc|abca",
    "(a|ab)(c|bcab)?",
    "a{2,}",
    "a{,2}b{",
    "[0-9]+\\.0",
    "disc)",
    "(^| )ab",
    "a+?b",
  ],
  F: ["disc", "a+b", "[ok]", "^up$", "\\slash", "écho", "ab\nabc", "é", "{", "disc_speed ", "abcabc"],
  i: ["DISC", "écho", "[é]CHO", "[^d]isc", raw`\(AB\)\1`],
  w: ["disc", "ab", "cho", "18", "ab.*c", "{2}"],
  iwF: ["disc"],
  x: ["di", "disc", ".*disc."],
  v: ["[-0-9]", "^"],
  vw: ["disc"],
  a: ["a.disc", "^abc", "^disc"],
};

describe.each(["C", "C.UTF-8"])("in the %s locale, as GNU grep", (locale) => {
  test.each(Object.entries(CASES).flatMap(([flags, patterns]) => patterns.map((pattern) => [flags, pattern])))(
    "-%s %j",
    async (flags, pattern) => {
      const options = { ...optionsOf(flags), bytewise: locale === "C" };
      const { files } = await grep(pattern, data, options);
      const gnu = (more) => linesOf(gnuGrep(plain, [`-${flags}${more}`, "-e", pattern], locale).stdout);
      expect(files.map(({ path, count }) => `${path}:${count}`)).toEqual(gnu("c").filter((line) => !/:0$/.test(line)));
      const paths = (await grep(pattern, data, { ...options, only: "paths" })).files.map(({ path }) => path);
      expect(paths).toEqual(gnu("l"));
      // In a binary file GNU grep gives offsets only with -a, which has other lines.
      const texts = files.filter(({ binary }) => !binary);
      const offsets = texts.flatMap(({ path, offsets }) => offsets.map((offset) => `${path}:${offset}`));
      const wanted = gnu("aob").filter((line) => texts.some(({ path }) => line.startsWith(path)));
      expect(offsets.sort()).toEqual(wanted.map((line) => line.split(":", 2).join(":")).sort());
    },
  );
});

test("random expressions match as GNU grep's do, however the bytes are cut", () => {
  const { expression } = fc.letrec((tie) => ({
    expression: fc.array(tie("piece"), { minLength: 1, maxLength: 3 }).map((pieces) => pieces.join("")),
    piece: fc.tuple(tie("atom"), fc.constantFrom("", "", "*", "+", "?", "{2}")).map((parts) => parts.join("")),
    atom: fc.oneof(
      { maxDepth: 1 },
      fc.constantFrom("a", "b", " ", ".", "[^a]", "\\w"),
      fc.tuple(tie("expression"), tie("expression")).map((choices) => `(${choices.join("|")})`),
    ),
  }));
  const text = fc.string({ unit: fc.constantFrom(..."aab \n"), maxLength: 30, size: "max" });
  const files = scratch();
  fc.assert(
    fc.property(expression, text, fc.integer({ min: 1, max: 9 }), (wanted, content, cut) => {
      const scan = scanner({ wanted, syntax: "extended", bytewise: true, detail: "spans" })();
      for (let at = 0; at < content.length; at += cut) scan.push(Buffer.from(content.slice(at, at + cut)));
      scan.end();
      const found = scan.found.lines.flatMap(({ number, offset, bytes, spans }) =>
        spans.map(([start, end]) => `${number}:${offset + start}:${bytes.slice(start, end)}\n`),
      );
      expect(found.join("")).toBe(gnuGrep(writeTree(files, { content }), ["-Ehnob", wanted], "C").stdout);
    }),
    { numRuns: 200 },
  );
});

test.each([
  ["", "[a"],
  ["", "a\\"],
  ["", "\\(a"],
  ["", "a\\)"],
  ["", "a\\{1"],
  ["", "\\1"],
  ["", "[[:word:]]"],
  ["", "[:space:]"],
  ["", "[z-a]"],
  ["E", "(a"],
  ["E", "a{2,1}"],
])("-%s %j is refused, as GNU grep refuses it", async (flags, pattern) => {
  expect(gnuGrep(plain, [`-c${flags}`, pattern], "C").status).toBe(2);
  await expect(grep(pattern, data, optionsOf(flags))).rejects.toThrow(`bad pattern "${pattern}"`);
});

describe.each(CODECS)("with the %s codec", (codec) => {
  test("a symbol is found at every offset, across pieces, whatever bytes it has", async () => {
    const [root, symbol] = [scratch(), 0x0a00_1122_000a_3344n];
    const large = Buffer.alloc(2 * BLOCK + 3);
    const offsets = [0, BLOCK - 7, 2 * BLOCK - 5];
    for (const offset of offsets) large.writeBigUInt64LE(symbol, offset);
    const named = Buffer.from(BigUint64Array.of(1n, symbolOf("ui_banner")).buffer);
    const halves = [3n, 4n].map((file, half) => [TYPE, file, large.subarray(4 * half, 4 * half + 4)]);
    forge(root, [[[TYPE, 1n, large]], [[TYPE, 2n, named], ...halves]]);
    const found = async (symbol) => (await grep({ symbol }, root, { naming: "hex", codec })).files;
    expect(await found("0a001122000a3344")).toMatchObject([{ path: ONE, count: 3, offsets }]);
    expect(await found("UI_Banner")).toMatchObject([{ path: TWO, offsets: [8] }]);
  });

  test("assets that share bytes each match", async () => {
    const root = scratch();
    QUIRKS["two rows sharing bytes"](root);
    expect((await grep("e$", root, { naming: "hex", codec, only: "paths" })).files).toEqual([
      { path: ONE },
      { path: TWO },
    ]);
  });
});

test("a leading repeat is not tried at each byte of a long line", async () => {
  const root = scratch();
  forge(root, [[[TYPE, 1n, Buffer.alloc(8 * BLOCK, "x")]], [[TYPE, 2n, "the disc"]]]);
  expect((await grep(".*disc", root, { naming: "hex", only: "paths" })).files).toEqual([{ path: TWO }]);
});

test("damage costs only its own frame's files", async () => {
  const root = scratch();
  forge(root, [[[TYPE, 1n, "disc"]], [[TYPE, 2n, "disc"]]]);
  const path = join(root, "packages", `${BASE}_0`);
  writeFileSync(path, readFileSync(path).fill(0, 0, 4));
  expect(await grep("disc", root, { naming: "hex", only: "counts" })).toEqual({
    files: [{ path: TWO, count: 1 }],
    lost: [{ path: ONE, reason: expect.stringContaining("frame 0 is damaged") }],
  });
});

test("globs narrow the search, and the media view's JSON and text are searched as they show", async () => {
  const root = forgeMediaGame(scratch());
  const paths = async (...args) => (await grep(...args)).files.map(({ path }) => path);
  expect(await paths("speed", root, { naming: "hex", globs: ["0000000000000001"] })).toEqual([pathOf(1n, 1n)]);
  expect(await paths("Play\\|WAVE", root, { view: "media" })).toEqual(["r14netclient/text/menu.json"]);
  expect((await grep('"speed": 18', root, { view: "media" })).files).toMatchObject([
    {
      path: "r14netclient/json/settings.json",
      lines: [{ number: 2, offset: 2, text: expect.stringMatching(/18\.0$/) }],
    },
  ]);
});
