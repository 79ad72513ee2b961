// A fold replaces a package that the manifest counts, and no rename can change both at once.

import { expect, test } from "vitest";
import { repack } from "../../src/index.ts";
import { atEveryStep, QUICK } from "../support/faulty-disk.js";
import { gameWithEightMods, pack } from "../support/history.js";
import { HAS_SHARED, objections, objectionsAfterKill } from "../support/second-opinion.js";
import { ONE } from "../support/sets.js";

test.runIf(HAS_SHARED)(
  "a stopped fold leaves no fault but an unused package's old size, which a repack mends",
  async () => {
    const data = await gameWithEightMods();
    let staleStops = 0;
    const fold = (copy, disk) => pack(copy, "ninth", { [ONE]: "folded" }, { disk });
    await atEveryStep(data, "stop", fold, async (copy) => {
      if (objections(copy).length === 0) return;
      staleStops++;
      expect(objectionsAfterKill(copy)).toEqual([]);
      await repack(copy, QUICK);
      expect(objections(copy)).toEqual([]);
    });
    // The one between the two renames.
    expect(staleStops).toBe(1);
  },
);
