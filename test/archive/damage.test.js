import { expect, test } from "vitest";
import { loadCodec } from "../../src/archive/codec/load.ts";
import { Frame } from "../../src/archive/frame.ts";
import { ManifestFile, wrapManifest } from "../../src/archive/manifest/file.ts";
import { onThreadPool } from "../../src/util/ffi.ts";

const failing = (error) => () => Promise.reject(error);
const refusedCall = () => onThreadPool({ async: (done) => done(new Error("Too many asynchronous calls are running")) });

test.each([
  ["a call that could not be made", refusedCall, /^evrfs could not call/, false],
  ["V8 out of memory", failing(new RangeError("Array buffer allocation failed")), /out of memory$/, false],
  ["zstd out of memory", failing(new Error("allocation error : not enough memory")), /out of memory$/, false],
  ["bad bytes", failing(new Error("data corruption detected")), /is damaged/, true],
])("%s: only the bytes' own fault counts as damage", async (_, decode, message, isDamage) => {
  const manifest = await wrapManifest(Buffer.alloc(200), await loadCodec());
  await expect(ManifestFile.decode(manifest, { decode })).rejects.toThrow(message);
  const frame = new Frame(0, { offset: 0, compressed: 1, length: 1 }, { path: "package", require() {}, read() {} });
  await expect(frame.decode({ decode })).rejects.toThrow(message);
  expect(frame.damage !== undefined).toBe(isDamage);
});
