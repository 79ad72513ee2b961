// A damaged asset or saved file is refused with a cause, or gives something that is sound.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { jsonKind } from "../../src/media/json/kind.ts";
import { Malformed } from "../../src/media/own-asset.ts";
import { soundKind } from "../../src/media/sound/kind.ts";
import { textKind } from "../../src/media/text/kind.ts";
import { EvrfsError } from "../../src/util/errors.ts";
import { bankAsset, jsonAsset, pcmWem, tableAsset, tone, wav } from "../support/forge-media.js";
import { clicksAndTones, vorbisWem } from "../support/forge-vorbis.js";
import { converted, isUnchanged, itemOf, shown } from "../support/media-item.js";
import { mutated, mutations } from "../support/mutations.js";
import { runs } from "../support/runs.js";
import { scratch } from "../support/scratch.js";

const JSON_TEXT = String.raw`{"gear":[{"name":"disc \"x\" ü","speed":18.0,"e":1E-5}],"on":true,"off":null,"2":{}}`;
const TEXTS = { "00000000000000a1": "PLAY", ffffffffffffff00: "Größe\n[@VAR]", 7000000000000000: "" };
const VORBIS = vorbisWem(wav(clicksAndTones(1500, 2), { channels: 2 }));
const BANK = bankAsset({ 5: pcmWem(tone(6)), 8: pcmWem(tone(4), { channels: 2 }) }, { music: [8] });

/** Undefined for a refusal. Any other error fails the test. */
function orRefusal(work, Refusal = Malformed) {
  return work.catch((error) => {
    if (!(error instanceof Refusal)) throw error;
  });
}

function forMutationsOf(original, count, check) {
  return fc.assert(
    fc.asyncProperty(mutations, (list) => check(mutated(original, list))),
    runs(count),
  );
}

describe.each([
  ["JSON", jsonKind, jsonAsset("item", JSON_TEXT.replace("null", `[${Array(8).fill(JSON_TEXT)}]`)), ".json"],
  ["table", textKind, tableAsset(TEXTS), ".json"],
  ["bank", soundKind, BANK, "5.wav"],
])("a mutated %s", (_, kind, asset, name) => {
  test("shows as what it holds, or check says why not", () =>
    forMutationsOf(asset, 400, async (damaged) => {
      const faults = await kind.check(itemOf(kind, damaged));
      const files = await orRefusal(shown(kind, damaged));
      if (!files) expect(faults).not.toEqual([]);
      else if (name === ".json") expect(() => JSON.parse(files[name])).not.toThrow();
      for (const [part, bytes] of Object.entries(faults.length === 0 ? files : {})) {
        expect(await isUnchanged(kind, damaged, part, bytes)).toBe(true);
      }
    }));

  test("takes a clean file, or refuses it", async () => {
    const clean = (await shown(kind, asset))[name];
    await forMutationsOf(asset, 300, async (damaged) => {
      const result = await orRefusal(converted(kind, damaged, { [name]: clean }));
      if (result) expect((await shown(kind, result.bytes))[name]).toEqual(clean);
    });
  });

  test("file is refused before anything is packed, or packs as what it says", async () =>
    forMutationsOf((await shown(kind, asset))[name], 400, async (saved) => {
      const unchanged = await orRefusal(isUnchanged(kind, asset, name, saved));
      const result = await orRefusal(converted(kind, asset, { [name]: saved }));
      expect(result === undefined).toBe(unchanged === undefined);
      if (!result) return;
      expect(await kind.check(itemOf(kind, result.bytes))).toEqual([]);
      expect(await isUnchanged(kind, result.bytes, name, saved)).toBe(true);
      if (unchanged) expect(await shown(kind, result.bytes)).toEqual(await shown(kind, asset));
    }));
});

test.each(["wem", "library"])("a mutated Vorbis %s reads at the listed size, or is refused", (target) => {
  const codebooks = join(scratch(), "codebooks.bin");
  return forMutationsOf(VORBIS[target], 200, async (damaged) => {
    const { wem, library } = { ...VORBIS, [target]: damaged };
    writeFileSync(codebooks, library);
    const bank = bankAsset({ 9: Buffer.concat([wem, Buffer.alloc(Math.max(0, 22 - wem.length))]) });
    const files = await orRefusal(shown(soundKind, bank, { codebooks }), EvrfsError);
    if (files) expect(Object.keys(files).join()).toMatch(/^9\.(wav|wem)$/);
  });
});
