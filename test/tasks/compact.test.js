import { expect, test } from "vitest";
import { verify } from "../../src/index.ts";
import { compact } from "../../src/tasks/compact.ts";
import { info } from "../../src/tasks/info.ts";
import { openData } from "../../src/tasks/open-data.ts";
import { using } from "../../src/util/task.ts";
import { Driver } from "../support/driver.js";
import { BASE, contents, forge, frameBytes, readTables } from "../support/forge.js";
import { scratch } from "../support/scratch.js";
import { objections } from "../support/second-opinion.js";
import { forgeGame, ONE, QUIRKS, smallFrames } from "../support/sets.js";

const deadBytes = (data) => using(openData(data, { sets: [BASE] }), (archive) => info(archive).sets[0].deadBytes);

test.each(Object.entries(QUIRKS))("a set with %s comes out within every rule", async (_, write) => {
  const [data, output] = [scratch(), scratch()];
  const assets = write(data);
  await compact(data, output);
  expect([contents(output), objections(output), (await verify(output)).findings]).toEqual([assets, [], []]);
  expect(await deadBytes(output)).toBe(0);
});

test("mod packages are folded in, and clean frames are copied as they are", async () => {
  const [data, output] = [scratch(), scratch()];
  forgeGame(data);
  await Driver.edit(data, { [ONE]: "edited" });
  expect(await deadBytes(data)).toBeGreaterThan(0);
  const { sets } = await compact(data, output, { sets: [BASE], level: 19 });
  expect(sets).toMatchObject([{ framesCopied: 3, framesRewritten: 1 }]);
  const [before, after] = [data, output].map((root) => readTables(root));
  expect(after).toMatchObject({ packageCount: 1, metadata: before.metadata });
  const largest = (root, { frames }) =>
    frameBytes(
      root,
      BASE,
      frames.find(({ length }) => length > 100),
    );
  expect(largest(output, after)).toEqual(largest(data, before));
});

test("damage is blamed on the source", async () => {
  const data = scratch();
  forge(data, smallFrames(), { tweak: ({ packages }) => packages[0].fill(0xff, 6, 9) });
  await expect(compact(data, scratch())).rejects.toThrow(
    new RegExp(`^${data}/packages/${BASE}_0: frame 0 .*evrfs verify`),
  );
});
