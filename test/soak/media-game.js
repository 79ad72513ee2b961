// What the soak edits in the media view: a JSON file, a lossless texture and a sound for each worker. All share one bank.

import { extname } from "node:path";
import { BASE, contents, forge, hex, noise, pathOf } from "../support/forge.js";
import { bankAsset, chunksOf, pcmWem, textOfJsonAsset, tone, wav, wemsOfBank } from "../support/forge-media.js";
import { DXGI, pixelsOfPng, png, readTexture, texture, textureAssets } from "../support/forge-textures.js";
import { BANK_TYPE, JSON_TYPE, jsonRow, symbolOf } from "../support/media-game.js";

const KINDS = ["read", "read", "replace", "save"];
const BANK = symbolOf("bank");

const nameOf = (worker) => `worker_${worker}`;
/** One is large enough to be streamed. */
const sideOf = (worker) => (worker === 1 ? 256 : 32);
const samplesOf = (riff) => chunksOf(riff.subarray(12)).data;

function pathsOf(worker) {
  const file = hex(symbolOf(nameOf(worker)));
  return [`json/${file}.json`, `textures/${file}.png`, `sounds/${hex(BANK)}/${worker}.wav`].map(
    (it) => `${BASE}/${it}`,
  );
}

/** By extension: how to make a file, and how to write what evrfs shows the way that it was made. */
const FORMATS = {
  ".json": {
    make: ({ seed }) => Buffer.from(JSON.stringify({ seed, text: noise(seed % 3000, seed).toString("hex") })),
    plain: (bytes) => Buffer.from(JSON.stringify(JSON.parse(bytes))),
  },
  ".png": {
    make: ({ seed, side }) => png({ width: side, height: side, data: noise(4 * side * side, seed) }),
    plain: (bytes) => png(pixelsOfPng(bytes)),
  },
  ".wav": {
    make: ({ seed }) => wav(noise(2 + 2 * (seed % 20_000), seed)),
    plain: (bytes) => (bytes.readUInt32LE(4) === bytes.length - 8 ? wav(samplesOf(bytes)) : bytes),
  },
};

export const mediaGame = {
  view: "media",
  packsAnything: false,
  bytesFor: (operation) => FORMATS[extname(operation.path)].make(operation),

  /** A file that is cut short stays as it is. */
  plain(path, bytes) {
    try {
      return FORMATS[extname(path)].plain(bytes);
    } catch {
      return bytes;
    }
  },

  forge(data, workers) {
    const frames = workers.map((worker) => [
      jsonRow(nameOf(worker), "{}"),
      ...textureAssets(nameOf(worker), texture({ format: DXGI.RGBA8, width: sideOf(worker), streamed: worker === 1 })),
    ]);
    const wems = Object.fromEntries(workers.map((worker) => [worker, pcmWem(tone(100 * worker))]));
    forge(data, [...frames, [[BANK_TYPE, BANK, bankAsset(wems)]]]);
  },

  /** The files that the packed assets stand for, worked out with none of evrfs' code. */
  packed(data) {
    const assets = contents(data);
    const find = (type, file) => assets[pathOf(type, file)];
    const files = Object.entries(wemsOfBank(find(BANK_TYPE, BANK))).flatMap(([worker, wem]) => {
      const { width, height, blocks } = readTexture(nameOf(worker), find);
      const text = textOfJsonAsset(find(JSON_TYPE, symbolOf(nameOf(worker))));
      const made = [Buffer.from(text), png({ width, height, data: blocks[0][0] }), wav(samplesOf(wem))];
      return pathsOf(worker).map((path, index) => [path, made[index]]);
    });
    return Object.fromEntries(files);
  },

  choose(random, worker) {
    const [kind, path] = [KINDS, pathsOf(worker)].map((choices) => choices[random.below(choices.length)]);
    return { kind, path, offset: 0, side: sideOf(worker), seed: random.below(1e5), syncs: random.below(8) === 0 };
  },
};
