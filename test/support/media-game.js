// A small game with JSON, a language table and a sound bank.

import { writeTree } from "./files.js";
import { forge } from "./forge.js";
import { bankAsset, jsonAsset, pcmWem, tableAsset, tone } from "./forge-media.js";

/** The engine's hash, bit by bit. */
export function symbolOf(name) {
  let hash = 2n ** 64n - 1n;
  for (const byte of Buffer.from(name.toLowerCase())) {
    let mixed = 0n;
    for (let bit = 0n; bit < 8n; bit++) if ((hash >> (56n + bit)) & 1n) mixed ^= 0x95ac9329ac4bc9b5n << (bit + 1n);
    hash = BigInt.asUintN(64, (hash << 8n) ^ mixed ^ BigInt(byte));
  }
  return hash;
}

export const [JSON_TYPE, TABLE_TYPE, BANK_TYPE] = ["CJson", "CLanguageTable", "CWWiseSoundBank"].map((start) =>
  symbolOf(`${start}ResourceWin10`),
);

export const jsonRow = (name, text) => [JSON_TYPE, symbolOf(name), jsonAsset(name, text)];

/** Only the table and the bank are in its name list. `more` is further frames. */
export function forgeMediaGame(root, more = [], options = {}) {
  writeTree(root, { ".evrfs/names/list": "menu\neffects\n" });
  const frames = [
    [jsonRow("settings", '{"speed":18.0}'), [1n, 1n, "no media, but disc_speed"]],
    [jsonRow("arena", '{"goals":[1,2]}')],
    [[TABLE_TYPE, symbolOf("menu"), tableAsset({ "00000000000000aa": "Play" })]],
    [[BANK_TYPE, symbolOf("effects"), bankAsset({ 11: pcmWem(tone(40)), 12: pcmWem(tone(90)) })]],
  ];
  forge(root, [...frames, ...more], options);
  return root;
}
