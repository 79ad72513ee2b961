import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { jsonKind } from "../../src/media/json/kind.ts";
import { textKind } from "../../src/media/text/kind.ts";
import { jsonAsset, tableAsset, textOfJsonAsset } from "../support/forge-media.js";
import { converted, isUnchanged, itemOf, shown } from "../support/media-item.js";
import { runs } from "../support/runs.js";

const utf16 = (text) => Buffer.from(text, "utf16le");
const AS_SAVED = {
  "a byte-order mark": (text) => `\uFEFF${text}`,
  CRLF: (text) => text.replaceAll("\n", "\r\n"),
  tabs: (text) => text.replaceAll("  ", "\t"),
  "UTF-16": (text) => utf16(`\uFEFF${text}`),
  "big-endian UTF-16": (text) => utf16(`\uFEFF${text}`).swap16(),
  "UTF-16 with no mark": utf16,
  comments: (text) => `// head\n${text.replace("\n", " /* , */\n")}// tail`,
  "trailing commas": (text) => text.replace(/\n *[\]}]/g, ",$&"),
};

async function expectRefused(kind, asset, bytes, cause) {
  await expect(isUnchanged(kind, asset, ".json", bytes)).rejects.toThrow(cause);
  await expect(converted(kind, asset, { ".json": bytes })).rejects.toThrow(cause);
}

describe("JSON", () => {
  const TEXT = String.raw`{"gear":[{"name":"disc \"x\", {ü}\\","speed":18.0,"id":18446744073709551615,"e":1E-5}],"10":[],"2":{}}`;
  const ASSET = jsonAsset("item", TEXT);

  test("any value shows as JSON.stringify indents it, and comes back the same", () =>
    fc.assert(
      fc.asyncProperty(fc.jsonValue({ stringUnit: "grapheme" }), async (value) => {
        const asset = jsonAsset("item", JSON.stringify(value));
        const files = await shown(jsonKind, asset);
        expect(files[".json"].toString()).toBe(`${JSON.stringify(value, null, 2)}\n`);
        expect((await converted(jsonKind, asset, files)).bytes.equals(asset)).toBe(true);
      }),
      runs(200),
    ));

  test.each(Object.entries(AS_SAVED))("saved with %s, every token survives", async (_, save) => {
    const text = (await shown(jsonKind, ASSET))[".json"].toString();
    const edited = save(text.replace("18.0", "18.00"));
    expect(await isUnchanged(jsonKind, ASSET, ".json", save(text))).toBe(true);
    expect(await isUnchanged(jsonKind, ASSET, ".json", edited)).toBe(false);
    const { bytes } = await converted(jsonKind, ASSET, { ".json": edited });
    expect(bytes).toEqual(jsonAsset("item", TEXT.replace("18.0", "18.00")));
  });

  test.each([
    ["", "it is empty"],
    ['{\r\n  "a": 1\r\n  "b": 2\r\n}', "line 3, column 3: a comma is missing"],
    ['{"a": [1,', "line 1, column 10: it ends too soon"],
    ["{'a': 1}", `line 1, column 2: "'a'" is not JSON`],
    ['{"a": "C:\\games"}', "line 1, column 7: the string has an unknown escape"],
    ["[01]", "line 1, column 3: a comma is missing"],
    ["[,]", "line 1, column 2: a value is missing"],
    ["{} {}", "line 1, column 4: there is more after the end"],
    ["// only", "a value is missing"],
    [Buffer.from('{\n"a": "gr\xf6\xdfe"}', "latin1"), "line 2, column 9: this is not UTF-8"],
    ["[".repeat(100_000), "line 1, column 1001: it is nested deeper than 1,000"],
    [`${"[".repeat(1000)}${"0,".repeat(40_000)}${"]".repeat(1000)}`, "indented, it is larger than 64.0 MiB"],
  ])("bad JSON %# is refused", (bytes, cause) => expectRefused(jsonKind, ASSET, bytes, cause));

  test("a file past the limit is not read", async () => {
    const saved = { extension: ".json", content: { size: 2 ** 30 } };
    await expect(jsonKind.isUnchanged(itemOf(jsonKind, ASSET), saved, {})).rejects.toThrow("the limit for JSON");
  });

  test("an asset knows its name, a new one too, but a copy does not take its original's", async () => {
    const nameOf = async (asset, name) => jsonKind.nameIn(await jsonKind.describe(itemOf(jsonKind, asset, name)));
    expect(await isUnchanged(jsonKind, undefined, ".json", "[ 1 ]")).toBe(false);
    const { bytes } = await converted(jsonKind, undefined, { ".json": "[ 1 ]" });
    expect(textOfJsonAsset(bytes)).toBe("[1]");
    expect([await nameOf(ASSET), await nameOf(bytes), await nameOf(ASSET, "copy")]).toEqual([
      "item",
      "item",
      undefined,
    ]);
  });

  test("check holds the header against the text", async () => {
    const faults = (asset) => jsonKind.check(itemOf(jsonKind, asset));
    expect(await faults(ASSET)).toEqual([]);
    expect(await faults(jsonAsset("item", "[1]").subarray(0, -1))).toEqual(["its header counts 3 bytes of text, of 2"]);
    expect(await faults(Buffer.concat([jsonAsset("item", "[1]"), Buffer.alloc(1)]))).toHaveLength(1);
    expect(await faults(jsonAsset("item", "[1}"))).toEqual([expect.stringContaining("line 1, column 3")]);
  });
});

describe("a language table", () => {
  const [LOW, HIGH] = ["f00000000000000a", "000000000000000b"];
  const TEXTS = { [LOW]: "Two\r\nlines, a\ttab and [@VAR]", [HIGH]: "Größe 日本", 7000000000000000: "" };
  const ASSET = tableAsset(TEXTS);
  const SHOWN = `${JSON.stringify(TEXTS, null, 2)}\n`;
  const save = (texts) => converted(textKind, ASSET, { ".json": JSON.stringify(texts) });

  test("shows as one object", async () => {
    expect((await shown(textKind, ASSET))[".json"].toString()).toBe(SHOWN);
    expect((await shown(textKind, tableAsset({})))[".json"].toString()).toBe("{}\n");
  });

  test.each(
    Object.entries({
      ...AS_SAVED,
      "0x and capitals": (text) => text.replace(LOW, `0X${LOW.toUpperCase()}`).replace(HIGH, "0xB"),
      "another order": (text) => JSON.stringify(Object.fromEntries(Object.entries(JSON.parse(text)).reverse())),
      "escaped letters": (text) => text.replace("ö", "\\u00f6"),
      "a line twice": (text) => text.replace(/\n.*,/, "$&$&"),
    }),
  )("saved with %s, it is the same", async (_, saveAs) => {
    const edited = saveAs(SHOWN.replace("Two", "Three"));
    expect(await isUnchanged(textKind, ASSET, ".json", saveAs(SHOWN))).toBe(true);
    expect(await isUnchanged(textKind, ASSET, ".json", edited)).toBe(false);
    const bytes = tableAsset({ ...TEXTS, [LOW]: TEXTS[LOW].replace("Two", "Three") });
    expect(await converted(textKind, ASSET, { ".json": edited })).toEqual({ bytes, warnings: [] });
  });

  test("keys come and go, with a warning for what the game will miss", async () => {
    const texts = { [LOW]: "🥏", [HIGH]: "", 8000000000000000: "new" };
    expect(await save(texts)).toEqual({
      bytes: tableAsset(texts),
      warnings: [
        `has characters above U+FFFF, which the game does not show, in ${LOW}`,
        "lacks 1 text that the table had: 7000000000000000",
      ],
    });
  });

  test.each([
    ["[]", "line 1, column 1: a language table is one object"],
    ['"text"', "a language table is one object"],
    ['{"123": "a"}', 'line 1, column 2: the key "123" is not 16 hex digits'],
    ['{"0xb": 1}', "line 1, column 9: a text must be a string"],
    ['{"0xb": {}}', "a text must be a string"],
    [`{"0xb": "a",\n"${HIGH}": "b"}`, `line 2, column 21: the key ${HIGH} has another text further up`],
    ['{"0xb": "a\\u0000"}', "cannot hold NUL"],
    ['{"0xb": "\\ud83e"}', "half of a surrogate pair"],
    [SHOWN.slice(0, -3), "it ends too soon"],
  ])("bad table %# is refused", (bytes, cause) => expectRefused(textKind, ASSET, bytes, cause));

  test("check finds keys out of order, and a cut table", async () => {
    const faults = (asset) => textKind.check(itemOf(textKind, asset));
    expect(await faults(ASSET)).toEqual([]);
    expect(await faults(Buffer.from(ASSET).fill(0x7f, 11, 12))).toEqual([expect.stringContaining(`ascend at ${HIGH}`)]);
    expect(await faults(ASSET.subarray(0, -1))).toEqual(["the text of 7000000000000000 does not fit its offsets"]);
  });
});
