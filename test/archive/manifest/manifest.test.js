import { describe, expect, test } from "vitest";
import { loadCodec } from "../../../src/archive/codec/load.ts";
import { ManifestDraft } from "../../../src/archive/manifest/draft.ts";
import { ManifestFile, wrapManifest } from "../../../src/archive/manifest/file.ts";
import { Manifest } from "../../../src/archive/manifest/manifest.ts";
import { CODECS } from "../../support/codecs.js";
import { bodyOf, decompress, tablesOf, wrap } from "../../support/forge.js";

const FRAME = { package: 0, offset: 0, compressed: 9, length: 100 };
const emptyTables = { headerSize: 192, packageCount: 1, spareFrames: 0, rows: [], metadata: [], frames: [FRAME] };

function draftBody(layout, assets, dataFrames, packages) {
  const draft = new ManifestDraft(layout, assets);
  for (let file = 0; file < assets; file++) draft.put({ type: 1n, file: BigInt(file) }, 0, 0, 1);
  return draft.encode(Array(dataFrames).fill(FRAME), Array(packages).fill(9));
}

test.each([
  ["language", 43, 20, 1, 3624],
  ["base", 69_651, 10_301, 3, 5_179_928],
])("the stock %s set's counts give its body size", (_, assets, dataFrames, packages, size) => {
  const body = draftBody("echo-vr", assets, dataFrames, packages);
  expect(body.length).toBe(size);
  expect(new Manifest(body)).toMatchObject({ layout: "echo-vr", rowCount: assets, frameCount: dataFrames + packages });
});

test.each([
  ["echo-vr", 192],
  ["lone-echo-2", 200],
])("the %s layout is written byte for byte, sorted as signed numbers", (layout, headerSize) => {
  const keys = [
    { type: 2n ** 63n, file: 5n },
    { type: 1n, file: 2n ** 64n - 1n },
    { type: 1n, file: 1n },
    { type: 1n, file: 2n ** 31n },
  ];
  const draft = new ManifestDraft(layout, keys.length);
  for (const key of keys.toReversed()) draft.put(key, 0, 7, 3);
  const expected = bodyOf({
    ...emptyTables,
    headerSize,
    rows: keys.map((key) => ({ ...key, frame: 0, offset: 7, size: 3, alignment: 16 })),
    metadata: keys.map((key) => ({ ...key, hashLow: 0n, hashHigh: 0n, version: 0n })),
    frames: [FRAME, { package: 0, offset: 9, compressed: 0, length: 0 }],
  });
  expect(draft.encode([FRAME], [9])).toEqual(expected);
  expect(new Manifest(expected).layout).toBe(layout);
});

describe.each(CODECS)("with the %s codec", (name) => {
  const decode = async (bytes) => ManifestFile.decode(bytes, await loadCodec(name));
  const good = () => wrap(bodyOf(emptyTables));
  const withLength = (length) => {
    const bytes = good();
    bytes.writeBigUInt64LE(length, 8);
    return bytes;
  };

  test("the wrapper states 16 and both lengths", async () => {
    const body = draftBody("echo-vr", 3, 1, 1);
    const file = await wrapManifest(body, await loadCodec(name));
    expect(file.subarray(0, 24)).toEqual(wrap(body, 16, file.subarray(24)).subarray(0, 24));
    expect(tablesOf(decompress(file.subarray(24))).rows).toHaveLength(3);
  });

  test.each([
    ["an empty file", () => Buffer.alloc(0), /is empty/],
    ["a foreign file", () => Buffer.from("PK\x03\x04 a zip archive, not a manifest"), /not a manifest/],
    ["a cut wrapper", () => good().subarray(0, 10), /cut short/],
    ["a cut frame", () => good().subarray(0, -1), /cut short/],
    ["a body over 256 MiB", () => withLength(2n ** 28n + 1n), /limit of 256 MiB/],
    ["a body that the frame cannot hold", () => withLength(2n ** 27n), /cannot hold/],
    ["a body shorter than its frame", () => withLength(10n), /damaged/],
    ["counts that do not add up", () => wrap(Buffer.concat([bodyOf(emptyTables), Buffer.alloc(4)])), /do not add up/],
    [
      "a frame over 1 GiB",
      () => wrap(bodyOf({ ...emptyTables, frames: [{ ...FRAME, length: 2 ** 30 + 1 }] })),
      /1 GiB/,
    ],
    ["billions of packages", () => wrap(bodyOf({ ...emptyTables, packageCount: 2 ** 32 - 1 })), /limit is 65535/],
  ])("%s is refused", async (_, bytes, message) => {
    await expect(decode(bytes())).rejects.toThrow(message);
  });
});
