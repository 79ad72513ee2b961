import { expect, test } from "vitest";
import { manifestFields } from "../../src/tasks/manifest-fields.ts";
import { openData } from "../../src/tasks/open-data.ts";
import { using } from "../../src/util/task.ts";
import { hex, readTables } from "../support/forge.js";
import { scratch } from "../support/scratch.js";
import { NEGATIVE, QUIRKS } from "../support/sets.js";

test("every field is given, with 64-bit values as strings", async () => {
  const data = scratch();
  QUIRKS["spare capacity"](data);
  const fields = await using(openData(data, {}), ({ sets }) => manifestFields(sets[0]));
  const { rows, frames } = readTables(data);
  expect(fields.content).toEqual(rows.map((row) => ({ ...row, type: hex(row.type), file: hex(row.file) })));
  expect(fields).toMatchObject({ frames, descriptors: { frames: { count: "3", capacity: "14" } } });
  expect(fields.metadata[0]).toEqual({
    type: hex(NEGATIVE),
    file: hex(1n),
    hash: "01000000000000000900000000000000",
    version: String(NEGATIVE),
  });
});
