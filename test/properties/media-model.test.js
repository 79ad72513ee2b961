// Random saves in the media view, against a model that knows only what each file means.

import { dirname } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { verify } from "../../src/index.ts";
import { undo } from "../../src/tasks/undo.ts";
import { Driver } from "../support/driver.js";
import { gameFiles } from "../support/files.js";
import { BASE, contents, forge, hex, pathOf } from "../support/forge.js";
import * as media from "../support/forge-media.js";
import { DXGI, picture, png, readTexture, texture, textureAssets } from "../support/forge-textures.js";
import { BANK_TYPE, JSON_TYPE, jsonRow, symbolOf, TABLE_TYPE } from "../support/media-game.js";
import { runs } from "../support/runs.js";
import { inScratch } from "../support/scratch.js";

const KEY = "00000000000000aa";
const at = (folder, name, ending) => `${BASE}/${folder}/${hex(symbolOf(name))}${ending}`;
const assetOf = (assets, type, name) => assets[pathOf(type, symbolOf(name))];
const colour = (meaning) => [meaning, 20, 30, 255];
const samples = (meaning) => media.tone(8 + meaning);

/**
 * A file's meaning is a small number, and 0 is what the game comes with. `saved` writes it in one of two ways, and
 * `packed` reads it out of the assets with none of evrfs' code.
 */
const json = (name) => ({
  saved: (meaning, isOdd) => (isOdd ? `\ufeff[\t${meaning},]\r\n` : `[${meaning}]`),
  shown: (bytes) => JSON.parse(bytes)[0],
  packed: (assets) => {
    const asset = assetOf(assets, JSON_TYPE, name);
    return asset && JSON.parse(media.textOfJsonAsset(asset))[0];
  },
});
const sound = (id) => ({
  saved: (meaning, isOdd) => (isOdd ? media.pcmWem : media.wav)(samples(meaning)),
  shown: (bytes) => [0, 1, 2].find((meaning) => bytes.equals(media.wav(samples(meaning)))),
  packed: (assets) => {
    const wem = media.wemsOfBank(assetOf(assets, BANK_TYPE, "effects"))[id];
    return [0, 1, 2].find((meaning) => wem.equals(media.pcmWem(samples(meaning))));
  },
});
const layer = (number) => ({
  saved: (meaning, isOdd) =>
    png(
      picture(4, 4, () => colour(meaning)),
      { alpha: !isOdd },
    ),
  shown: (bytes) => bytes[49],
  packed: (assets) => readTexture("posters", (type, file) => assets[pathOf(type, file)]).blocks[number][0][0],
});
const table = {
  saved: (meaning, isOdd) => JSON.stringify({ [isOdd ? `0x${KEY.toUpperCase()}` : KEY]: `${meaning}` }),
  shown: (bytes) => Number(JSON.parse(bytes)[KEY]),
  packed: (assets) => Number(media.textsOfTable(assetOf(assets, TABLE_TYPE, "menu"))[KEY]),
};
const FILES = {
  [at("json", "settings", ".json")]: json("settings"),
  [at("json", "added", ".json")]: json("added"),
  [at("text", "menu", ".json")]: table,
  [at("sounds", "effects", "/11.wav")]: sound(11),
  [at("sounds", "effects", "/12.wav")]: sound(12),
  [at("textures", "posters", "/00.png")]: layer(0),
  [at("textures", "posters", "/01.png")]: layer(1),
};

function forgeData(data) {
  const wem = media.pcmWem(samples(0));
  forge(data, [
    [jsonRow("settings", "[0]"), [TABLE_TYPE, symbolOf("menu"), media.tableAsset({ [KEY]: "0" })]],
    [[BANK_TYPE, symbolOf("effects"), media.bankAsset({ 11: wem, 12: wem })]],
    textureAssets("posters", texture({ format: DXGI.RGBA8, width: 4, layers: 2, paint: () => colour(0) })),
  ]);
}

const path = fc.constantFrom(...Object.keys(FILES));
const step = (name, ...args) => fc.tuple(fc.constant(name), ...args);
const steps = fc.array(
  fc.oneof(
    { arbitrary: step("save", path, fc.nat(2), fc.boolean(), fc.boolean()), weight: 7 },
    { arbitrary: step("repack"), weight: 3 },
    step("spoil", path),
    step("unlink", path),
    step("discard", path),
    step("remount", fc.constantFrom("repack", "keep", "discard")),
    step("takeBack"),
  ),
  { minLength: 5, maxLength: 20, size: "max" },
);

const BROKEN = "broken";

/** A file that means what is packed may go on showing as it was saved. */
function isSavedForm(name, meaning, bytes) {
  return [false, true].some((isOdd) => bytes.equals(Buffer.from(FILES[name].saved(meaning, isOdd))));
}

/** Each method does one step to the real thing and to the model. */
class Pair {
  /** By path: its meaning, which is undefined if it was deleted; and the bytes that it was saved as. */
  saved = new Map();
  history = [];

  async start(data) {
    forgeData(data);
    this.data = data;
    this.packed = this.meaningsOnDisk();
    await this.mount();
  }

  meaningsOnDisk() {
    const assets = contents(this.data);
    return Object.fromEntries(Object.entries(FILES).map(([name, { packed }]) => [name, packed(assets)]));
  }

  async mount() {
    this.driver = await Driver.editable(this.data, { view: "media" });
    this.driver.volume.announce({ server: true });
  }

  get edits() {
    return [...this.saved].filter(([name, { meaning }]) => meaning !== this.packed[name]);
  }

  meaningOf(name) {
    return this.saved.has(name) ? this.saved.get(name).meaning : this.packed[name];
  }

  async save(name, meaning, isOdd, byRename, bytes = Buffer.from(FILES[name].saved(meaning, isOdd))) {
    const temporary = `${dirname(name)}/sedAb12Cd`;
    await this.driver.writeFile(byRename ? temporary : name, bytes);
    if (byRename) await this.driver.rename(temporary, name);
    this.saved.set(name, { meaning, bytes });
  }

  spoil(name) {
    return this.save(name, BROKEN, false, false, Buffer.from("{ half"));
  }

  async unlink(name) {
    if (this.meaningOf(name) === undefined) return;
    await this.driver.unlink(name);
    this.saved.set(name, {});
  }

  async discard(name) {
    if (!this.edits.some(([each]) => each === name)) return;
    await this.driver.volume.discard([name]);
    this.saved.delete(name);
  }

  async repack(run = () => this.driver.volume.repack()) {
    const [before, { edits }] = [gameFiles(this.data), this];
    const broken = edits.filter(([, { meaning }]) => meaning === BROKEN).map(([name]) => name);
    const result = await run().catch((error) => (broken.length > 0 ? error : Promise.reject(error)));
    const changes = broken.length > 0 ? [] : edits.filter(([, { meaning }]) => meaning !== undefined);
    if (broken.length > 0) {
      expect(
        Object.keys(FILES)
          .filter((name) => result.message.includes(name))
          .sort(),
      ).toEqual(broken.sort());
    } else {
      const deletions = result.warnings.filter((warning) => warning.includes("removes nothing"));
      expect([deletions.length, result.removed]).toEqual([edits.length - changes.length, []]);
      this.saved.clear();
    }
    if (changes.length === 0) return expect(gameFiles(this.data)).toEqual(before);
    this.history.push({ files: before, packed: this.packed });
    this.packed = { ...this.packed, ...Object.fromEntries(changes.map(([name, { meaning }]) => [name, meaning])) };
    expect([this.meaningsOnDisk(), (await verify(this.data)).findings]).toEqual([this.packed, []]);
  }

  async remount(ending) {
    if (ending === "repack") await this.repack(async () => (await this.driver.end()).repack);
    else await this.driver.end(ending);
    if (ending === "discard") this.saved.clear();
    await this.mount();
  }

  async takeBack() {
    if (this.history.length === 0) return;
    await this.driver.volume.discard();
    await this.driver.volume.change((store) => undo(this.data, { store }));
    const { files, packed } = this.history.pop();
    expect(gameFiles(this.data)).toEqual(files);
    this.packed = packed;
    this.saved.clear();
  }

  async compare() {
    const tree = await this.driver.tree();
    const present = Object.keys(FILES).filter((name) => this.meaningOf(name) !== undefined);
    expect(Object.keys(tree).sort()).toEqual(present.sort());
    const edited = new Map(this.edits);
    for (const name of present) {
      if (edited.has(name)) expect(tree[name]).toEqual(edited.get(name).bytes);
      else if (!isSavedForm(name, this.packed[name], tree[name])) {
        expect(FILES[name].shown(tree[name])).toBe(this.packed[name]);
      }
    }
    const { pending, unconvertible } = await this.driver.volume.pending();
    expect(Object.values(pending).flat().sort()).toEqual([...edited.keys()].sort());
    expect(unconvertible.length).toBe(this.edits.filter(([, { meaning }]) => meaning === BROKEN).length);
  }
}

test("over the media view, the core behaves as the model does through commits", async () => {
  const property = fc.asyncProperty(steps, fc.boolean(), (list, looksEachTime) =>
    inScratch(async (data) => {
      const pair = new Pair();
      await pair.start(data);
      try {
        for (const [name, ...args] of list) {
          await pair[name](...args);
          if (looksEachTime) await pair.compare();
        }
        await pair.compare();
        await pair.remount("repack");
      } finally {
        await pair.driver.end("keep").catch(() => {});
      }
    }),
  );
  await fc.assert(property, runs(30));
});
