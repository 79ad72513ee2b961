import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { verify } from "../../src/index.ts";
import { BASE, LANGUAGE } from "../support/forge.js";
import { scratch } from "../support/scratch.js";
import { EMPTY, forgeGame, ONE, OTHER, QUIRKS, TRANSLATED } from "../support/sets.js";

async function verified(write) {
  const data = scratch();
  write(data);
  return verify(data, { naming: "hex" });
}

test.each([
  ["unsorted rows", "note", 1],
  ["a duplicate key", "note", 1],
  ["an empty metadata table", "note", 1],
  ["a wrong header length", "note", 1],
  ["a frame of several MB with many small assets", "error", 2],
  ["an empty asset on an end row", "error", 2],
  ["data frames after end rows", "note", 3],
  ["two end rows for a package", "note", 3],
  ["a stale end-row offset", "note", 3],
  ["frames without a content size", "note", 5],
  ["frames with a checksum", "note", 5],
])("%s: %s, rule %i", async (quirk, severity, rule) => {
  const { ok, findings } = await verified(QUIRKS[quirk]);
  expect(ok).toBe(severity === "note");
  expect(new Set(findings.map((finding) => `${finding.severity} ${finding.rule}`))).toEqual(
    new Set([`${severity} ${rule}`]),
  );
  expect(findings[0].fix).toContain("evrfs compact");
});

test.each(["padding between assets", "two rows sharing bytes", "frames that no row uses", "spare capacity"])(
  "%s is harmless",
  async (quirk) => expect((await verified(QUIRKS[quirk])).findings).toEqual([]),
);

test("findings name the assets hit", async () => {
  expect((await verified(QUIRKS["an empty asset on an end row"])).findings[0].assets).toEqual([EMPTY]);
  const { findings } = await verified((data) => {
    forgeGame(data);
    renameSync(join(data, "packages", `${LANGUAGE}_0`), join(data, "packages", `${LANGUAGE}_1`));
    const path = join(data, "packages", `${BASE}_0`);
    writeFileSync(path, readFileSync(path).fill(0, 0, 4));
  });
  expect(findings).toMatchObject([
    { severity: "error", rule: 4, assets: [TRANSLATED] },
    { severity: "error", message: expect.stringContaining("frame 0 is damaged"), assets: [ONE, OTHER] },
  ]);
});
