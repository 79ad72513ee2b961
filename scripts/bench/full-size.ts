// The size of the shipped data: 69,651 files and 15 GB. Its packages take 7 GB of the benchmark's folder.

import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { PACKAGES } from "../../src/archive/data-folder.js";
import { DEFAULT_CACHE_SIZE, type ReadCounters } from "../../src/archive/reader.js";
import { NEEDLE } from "./assets.js";
import { peakMemory, run } from "./measure.js";
import { evrfs, LAUNCHER, withEvrfs } from "./mounts.js";
import { sortedLines } from "./reading.js";
import type { Experiment, Row } from "./report.js";

const MB = 1e6;

/** Takes these files, and no others, out of the page cache. */
function evict(paths: readonly string[]): void {
  for (const path of paths) run("dd", [`if=${path}`, "iflag=nocache", "count=0", "status=none"]);
}

/** Each search runs once, whatever `--runs` says. */
export const FULL_SIZE: Record<string, Experiment> = {
  async "full-size"({ sets }) {
    const [data, expected] = [await sets.data("full"), sortedLines(await sets.needles("full"))];
    const packages = readdirSync(join(data, PACKAGES)).map((name) => join(data, PACKAGES, name));
    const check = (found: string) => assert.ok(sortedLines(found) === expected, "the search gave a wrong result");

    evict(packages);
    const against = { name: "`zstd -t`", values: [run("zstd", ["-tq", ...packages]).seconds] };
    const limit = { name: "cache + 200 MB", values: [DEFAULT_CACHE_SIZE / MB + 200], target: 1 };
    const rowsOf = (work: string, seconds: number, peak: number): Row[] => [
      { work: `${work}, full size, cold packages`, unit: "s", values: [seconds], against },
      { work: "its peak memory", unit: "MB", values: [peak / MB], against: limit },
    ];

    evict(packages);
    const mounted = await withEvrfs(sets, data, [], ({ path, pid }): Row[] => {
      const { seconds, result } = run("grep", ["-rl", NEEDLE], path);
      check(result);
      const { bytesDecoded, bytesServed } = JSON.parse(evrfs("status", path, "--json").result).mounts[0]
        .counters as ReadCounters;
      const served = { name: "served", values: [bytesServed / MB] };
      return [
        ...rowsOf("first `grep -r`", seconds, peakMemory(pid)),
        { work: "what it decodes", unit: "MB", values: [bytesDecoded / MB], against: served },
      ];
    });

    evict(packages);
    const report = sets.scratch("peak");
    const command = [process.execPath, LAUNCHER, "grep", "-lF", NEEDLE, data, "--naming", "hex"];
    const { seconds, result } = run("/usr/bin/time", ["-f", "%M", "-o", report, ...command]);
    check(result);
    return [...mounted, ...rowsOf("`evrfs grep -lF`", seconds, 1024 * Number(readFileSync(report, "utf8")))];
  },
};
