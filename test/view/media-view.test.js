import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, describe, expect, test, vi } from "vitest";
import { locateData } from "../../src/archive/data-folder.ts";
import { jsonKind } from "../../src/media/json/kind.ts";
import { apply } from "../../src/tasks/apply.ts";
import { contentOfBytes, readContent } from "../../src/util/content.ts";
import { openView } from "../../src/view/open.ts";
import { writeTree } from "../support/files.js";
import { BASE, forge, hex, pathOf } from "../support/forge.js";
import { bankAsset, chunk, jsonAsset, riff, textOfJsonAsset, tone, wav } from "../support/forge-media.js";
import { BANK_TYPE, forgeMediaGame, JSON_TYPE, jsonRow, symbolOf } from "../support/media-game.js";
import { scratch } from "../support/scratch.js";
import { treeOf, viewOf } from "../support/views.js";

const idOf = (folder, name, ending = "") => `${BASE}/${folder}/${hex(symbolOf(name))}${ending}`;
const [JSONS, SETTINGS, EFFECTS] = [`${BASE}/json`, idOf("json", "settings", ".json"), idOf("sounds", "effects")];
const saved = (id, bytes, kind = "changed") => ({ id, kind, content: contentOfBytes(Buffer.from(bytes)) });
const game = (more) => forgeMediaGame(scratch(), more);

afterEach(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
});

test("each kind has a folder, and a JSON asset shows under its own name", async () => {
  const tree = await treeOf(await viewOf(game()));
  expect(Object.keys(tree).map((path) => path.replace("r14netclient/", ""))).toEqual([
    "json/settings.json",
    "json/arena.json",
    "text/menu.json",
    "sounds/effects/11.wav",
    "sounds/effects/12.wav",
  ]);
  expect(String(tree["r14netclient/json/settings.json"])).toMatch(/^{\n +"speed": 18\.0\n}\n$/);
  expect(tree["r14netclient/sounds/effects/12.wav"]).toEqual(wav(tone(90)));
});

test("a naming spells sets, items and banks, but not kinds or sounds", async () => {
  const paths = Object.keys(await treeOf(await viewOf(game(), { naming: "hex" })));
  expect(paths).toEqual(expect.arrayContaining([SETTINGS, `${EFFECTS}/11.wav`]));
});

test.each(["Settings.JSON", `0x${hex(symbolOf("settings"))}.json`, `${symbolOf("settings")}.json`])(
  "looking up %s describes that asset alone",
  async (name) => {
    const [view, describing] = [await viewOf(game()), vi.spyOn(jsonKind, "describe")];
    const [id] = view.resolve(JSONS, name);
    expect([id, (await view.find(id)).name, describing.mock.calls.length]).toEqual([SETTINGS, "settings.json", 1]);
  },
);

test("what cannot be explained is left out, and said once", async () => {
  const view = await viewOf(game([[[JSON_TYPE, 5n, "short"]]]));
  expect([(await view.list(JSONS)).length, await view.find(`${JSONS}/${hex(5n)}.json`)]).toEqual([2, undefined]);
  expect(view.said).toEqual([expect.stringMatching(/^r14netclient\/json\/0+5 is left out .*shorter than/)]);
});

describe("a listing's cache", () => {
  async function describedBy(work) {
    const describing = vi.spyOn(jsonKind, "describe").mockClear();
    const tree = await treeOf(await work());
    return { count: describing.mock.calls.length, tree };
  }

  test("spares the next run, and when damaged costs only that", async () => {
    const [data, cache] = [game(), scratch()];
    vi.stubEnv("XDG_CACHE_HOME", cache);
    const first = await describedBy(() => viewOf(data));
    expect([first.count, await describedBy(() => viewOf(data))]).toEqual([2, { ...first, count: 0 }]);
    const folder = join(cache, "evrfs/listings");
    for (const damage of [(text) => text.replace(/"size":\d/, '"size":9'), (text) => text.slice(0, 99), () => ""]) {
      for (const path of readdirSync(folder).map((name) => join(folder, name))) {
        writeFileSync(path, damage(readFileSync(path, "utf8")));
      }
      expect(await describedBy(() => viewOf(data))).toEqual(first);
    }
  });

  test("holds for what a commit left alone, in this run and the next", async () => {
    const data = game();
    vi.stubEnv("XDG_CACHE_HOME", scratch());
    const before = await viewOf(data);
    await treeOf(before);
    await apply(writeTree(scratch(), { [pathOf(JSON_TYPE, symbolOf("arena"))]: jsonAsset("arena", "[]") }), data);
    const next = await describedBy(() => viewOf(data));
    const later = await before.archive.reopen(locateData(data));
    expect([next.count, String(next.tree["r14netclient/json/arena.json"])]).toEqual([1, "[]\n"]);
    expect(await describedBy(() => openView(later, { view: "media" }))).toEqual(next);
    later.close();
  });

  test("is not taken for other data in the same place", async () => {
    const data = scratch();
    vi.stubEnv("XDG_CACHE_HOME", scratch());
    for (const text of ['"abc"', "[1,2]"]) {
      forge(data, [[jsonRow("a", text)]]);
      const tree = await treeOf(await viewOf(data));
      expect(JSON.parse(tree["r14netclient/json/a.json"])).toEqual(JSON.parse(text));
    }
  });
});

describe("Wwise Vorbis", () => {
  const format = Buffer.alloc(66);
  format.writeUInt32LE(0x1ffff, 0);
  format.writeUInt32LE(48_000, 4);
  format.writeUInt16LE(0x0b08, 64);
  const vorbis = (name) => [
    BANK_TYPE,
    symbolOf(name),
    bankAsset({ 5: riff(chunk("fmt ", format), chunk("data", "")) }),
  ];
  const library = Buffer.alloc(8);
  const shownAs = async (view) => {
    await view.list(`${BASE}/sounds`);
    return (await view.list(idOf("sounds", "music"))).at(0).name;
  };

  test("shows as .wem without codebooks, with one note, and takes a .wav beside it", async () => {
    const view = await viewOf(game([[vorbis("music"), vorbis("voices")]]));
    expect([await shownAs(view), view.said]).toEqual(["5.wem", [expect.stringContaining("--codebooks")]]);
    const { id } = view.interpret(idOf("sounds", "music"), "5.wav", "file", () => false);
    expect(await view.compare(saved(id, wav(tone(9))))).toBe("changed");
  });

  test("finds its codebooks in the configuration folder, or where it is told", async () => {
    const data = game([[vorbis("music")]]);
    const config = writeTree(scratch(), { "evrfs/packed_codebooks_aoTuV_603 (1).bin": library, books: library });
    expect(await shownAs(await viewOf(data, { codebooks: join(config, "books") }))).toBe("5.wav");
    await expect(viewOf(data, { codebooks: join(config, "none") })).rejects.toThrow(/none: no such file/);
    vi.stubEnv("XDG_CONFIG_HOME", config);
    expect(await shownAs(await viewOf(data))).toBe("5.wav");
  });
});

test.each([
  [JSONS, "rules.json", { id: idOf("json", "rules", ".json"), hashed: "rules" }],
  [JSONS, "00000000000000ff.JSON", { id: `${JSONS}/00000000000000ff.json` }],
  [JSONS, "settings.old.json", { scratch: expect.stringContaining("resembles settings") }],
  [JSONS, "settings.json.json", { scratch: expect.stringContaining("resembles settings") }],
  [JSONS, "pending (2).json", { scratch: expect.stringContaining("resembles pending") }],
  [JSONS, "other - Copy.json", { scratch: expect.stringContaining("a copy") }],
  [JSONS, "settings.json~", { scratch: true }],
  [JSONS, "sedAb12Cd", { scratch: "json takes only .json files" }],
  [`${BASE}/text`, "more.json", { scratch: "nothing can be added to text" }],
  [`${BASE}/sounds`, "effects.wav", { scratch: "nothing can be added to sounds" }],
  [EFFECTS, "11.wem", { id: `${EFFECTS}/11.wem` }],
  [EFFECTS, "13.wav", { scratch: expect.stringContaining("none can be added") }],
  [BASE, "notes.txt", { scratch: true }],
  ["", "notes.txt", undefined],
])("in %s, a new %s is %j", async (folder, name, meaning) => {
  const view = await viewOf(game());
  await view.find(EFFECTS);
  expect(view.interpret(folder, name, "file", (id) => id === idOf("json", "pending", ".json"))).toEqual(meaning);
});

test("a file is an edit only if its meaning is new, and one that will not convert says why", async () => {
  const view = await viewOf(game());
  const added = idOf("json", "rules", ".json");
  const files = [saved(SETTINGS, '\t{ "speed": 18.0 }\r\n'), saved(SETTINGS, '{"speed":18}'), saved(added, "1")];
  const kinds = await Promise.all([...files, { id: SETTINGS }, { id: added }].map((file) => view.compare(file)));
  expect(kinds).toEqual([undefined, "changed", "added", "removed", undefined]);
  await expect(view.compare(saved(SETTINGS, "{\n  speed"))).rejects.toThrow(/line 2/);
  await expect(view.compare(saved(idOf("text", "more", ".json"), "{}"))).rejects.toThrow("cannot add it");
});

test("edits tell where they came from, and deleting removes nothing", async () => {
  const view = await viewOf(game());
  const sounds = [11, 12].map((id) => saved(`${EFFECTS}/${id}.wav`, wav(tone(id))));
  const deleted = { id: idOf("json", "arena", ".json"), kind: "removed" };
  const progress = [];
  const { edits, warnings } = await view.convert([saved(SETTINGS, '{ "speed": 1 }'), ...sounds, deleted], {
    onProgress: ({ done, total }) => progress.push(done / total),
  });
  expect(edits).toMatchObject([
    { set: BASE, type: JSON_TYPE, kind: "changed", origin: { path: "r14netclient/json/settings.json" } },
    { type: BANK_TYPE, origin: { path: "r14netclient/sounds/effects", kind: "changed" } },
  ]);
  expect([textOfJsonAsset(await readContent(edits[0].content)), progress.at(-1)]).toEqual(['{"speed":1}', 1]);
  expect(warnings).toEqual([expect.stringMatching(/json\/arena.json was deleted, which removes nothing/)]);
  expect(await view.assetsOf(sounds[0].id)).toEqual([{ set: BASE, type: BANK_TYPE, file: symbolOf("effects") }]);
});

test("the error names every file that will not convert, and no other", async () => {
  const view = await viewOf(game());
  const files = [saved(SETTINGS, "{"), saved(`${EFFECTS}/11.wav`, "noise"), saved(`${EFFECTS}/12.wav`, wav(tone(3)))];
  const { message } = await view.convert(files, {}).catch((error) => error);
  expect(message.match(/r14netclient\S+/g)).toEqual([
    "r14netclient/json/settings.json:",
    "r14netclient/sounds/effects/11.wav:",
  ]);
  const twice = [".wav", ".wem"].map((extension) => saved(`${EFFECTS}/11${extension}`, wav(tone(3))));
  await expect(view.convert(twice, {})).rejects.toThrow("11.wem changes the same thing");
});
