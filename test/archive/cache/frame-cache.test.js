import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { openData } from "../../../src/tasks/open-data.ts";
import { CODECS } from "../../support/codecs.js";
import { BLOCK, forge, noise } from "../../support/forge.js";
import { scratch } from "../../support/scratch.js";
import { TYPE } from "../../support/sets.js";

/** A set with one asset in each frame. Asset N is row N. */
async function readerOf(sizes, options) {
  const data = scratch();
  const assets = sizes.map((size, row) => noise(size, row));
  forge(
    data,
    assets.map((bytes, row) => [[TYPE, BigInt(row), bytes]]),
  );
  const archive = await openData(data, options);
  onTestFinished(() => archive.close());
  const read = async (row, offset, length) => {
    const bytes = await archive.reader.read(archive.sets[0], row, offset, length);
    expect(bytes).toEqual(assets[row].subarray(offset, offset + length));
  };
  return { read, counters: () => archive.reader.counters };
}

describe.each(CODECS)("with the %s codec", (codec) => {
  test("a read decodes only its frame, and only once", async () => {
    const { read, counters } = await readerOf([1000, 2000, 3000], { codec });
    await read(1, 0, 10);
    await read(1, 500, 10);
    expect(counters()).toMatchObject({ bytesDecoded: 2000, bytesServed: 20, hits: 1, misses: 1 });
  });

  test("readers of one frame share one decode", async () => {
    const { read, counters } = await readerOf([4 * BLOCK], { codec });
    await Promise.all([0, 1, 2, 3, 4, 5, 6, 7].map((reader) => read(0, 3 * BLOCK + reader, 100)));
    expect(counters().bytesDecoded).toBe(4 * BLOCK);
  });

  test("a frame larger than the cache is decoded once for each pass", async () => {
    const { read, counters } = await readerOf([20 * BLOCK], { codec, cacheSize: BLOCK });
    for (const passes of [1, 2]) {
      for (let at = 0; at < 20 * BLOCK; at += 100_000) await read(0, at, 100_000);
      expect(counters().bytesDecoded).toBeLessThanOrEqual(passes * 20 * BLOCK);
    }
  });

  test.each([0, 3 * BLOCK])("the cache stays within %i bytes", async (cacheSize) => {
    const { read, counters } = await readerOf(Array(30).fill(200_000), { codec, cacheSize });
    for (let step = 0; step < 90; step++) {
      await read((step * 7) % 30, step, 50);
      expect(counters().cacheUsed).toBeLessThanOrEqual(cacheSize);
    }
  });

  test("many readers at scattered places each get their own bytes", async () => {
    const { read } = await readerOf(Array(30).fill(3 * BLOCK), { codec, cacheSize: 2 * BLOCK });
    const steps = Array.from({ length: 300 }, (_, step) => read(step % 30, (step * 104_729) % (3 * BLOCK), 70_000));
    await Promise.all(steps);
  });
});

test("libzstd decodes no further than a read needs", async () => {
  const { read, counters } = await readerOf([20 * BLOCK], { codec: "libzstd" });
  await read(0, 0, 4096);
  expect(counters().bytesDecoded).toBe(BLOCK);
});

test("libzstd keeps what it passes over only when it has to decode it again", async () => {
  const { read, counters } = await readerOf([40 * BLOCK], { codec: "libzstd" });
  await read(0, 39 * BLOCK, 10);
  expect(counters().cacheUsed).toBe(0);
  await read(0, 20 * BLOCK, 10);
  await read(0, 5 * BLOCK, 10);
  expect(counters().bytesDecoded).toBe((40 + 21) * BLOCK);
});

test("libzstd keeps only the unread parts of a frame, so a scan in two rounds decodes each once", async () => {
  const rows = Array.from({ length: 60 }, (_, row) => row);
  const sizes = rows.map(() => BLOCK);
  const { read, counters } = await readerOf(sizes, { codec: "libzstd", cacheSize: 20 * BLOCK });
  for (const row of rows) await read(row, 0, 400_000);
  for (const row of rows) await read(row, 400_000, BLOCK);
  expect(counters()).toMatchObject({ bytesDecoded: 60 * BLOCK, cacheUsed: 0 });
});

test("readers of large frames that do not fit in the cache together take turns, if frames are decoded whole", async () => {
  vi.useFakeTimers({ toFake: ["performance"] });
  onTestFinished(() => vi.useRealTimers());
  const size = 33 * BLOCK;
  const { read, counters } = await readerOf([size, size], { codec: "portable", cacheSize: 40 * BLOCK });
  const readThrough = async (row) => {
    for (let at = 0; at < size; at += BLOCK) {
      await read(row, at, BLOCK);
      await sleep(5);
    }
  };
  await Promise.all([0, 1].map(readThrough));
  expect(counters()).toMatchObject({ bytesDecoded: 2 * size, cacheUsed: 0 });
});
