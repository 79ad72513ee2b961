import assert from "node:assert/strict";
import { packagePath } from "../../src/archive/data-folder.js";
import { NEEDLE } from "./assets.js";
import { medians, run } from "./measure.js";
import { evrfs } from "./mounts.js";
import { sortedLines } from "./reading.js";
import type { Experiment } from "./report.js";
import { SET } from "./sets.js";

/** `zstd -t` decodes the same package on one core, and looks for nothing. */
function searchFor(flags: string, pattern: string, target?: number): Experiment {
  return async ({ sets, runs }) => {
    const data = await sets.data("tenth");
    const expected = sortedLines(run("grep", [flags, "-r", pattern, SET], await sets.plain("tenth")).result);
    const [reference = 0, seconds = 0] = await medians(runs, [
      () => run("zstd", ["-tq", packagePath(data, SET, 0)]).seconds,
      () => {
        const { seconds, result } = evrfs("grep", flags, pattern, data, "--naming", "hex");
        assert.ok(sortedLines(result) === expected, "evrfs grep gave another result than GNU grep");
        return seconds;
      },
    ]);
    const against = { name: "zstd -t", values: [reference], target };
    return [{ work: `\`evrfs grep ${flags}\`, tenth`, unit: "s", values: [seconds], against }];
  };
}

export const SEARCHING: Record<string, Experiment> = {
  "search-text": searchFor("-lF", NEEDLE, 0.8),
  "search-pattern": searchFor("-liE", NEEDLE.replaceAll("-", "[-_]")),
};
