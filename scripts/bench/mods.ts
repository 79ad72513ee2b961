import assert from "node:assert/strict";
import { cpSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { open } from "../../src/index.js";
import { Random } from "../random.js";
import { Filler } from "./assets.js";
import { medians, run } from "./measure.js";
import { LAUNCHER } from "./mounts.js";
import type { Experiment } from "./report.js";

const [ASSETS, ASSET_SIZE] = [1000, 200_000];

export const MODS: Record<string, Experiment> = {
  async zip({ sets, runs }) {
    const [stock, folder, zip] = [await sets.data("many"), sets.scratch("mod"), sets.scratch("mod.zip")];
    const game = await open(stock, { naming: "hex" });
    const all = game.list();
    game.close();
    const paths = Array.from(
      { length: ASSETS },
      (_, at) => all[Math.floor((at * all.length) / ASSETS)]?.path as string,
    );
    const filler = new Filler(new Random(8));
    for (const path of paths) {
      mkdirSync(dirname(join(folder, path)), { recursive: true });
      writeFileSync(join(folder, path), filler.take(ASSET_SIZE));
    }
    run("zip", ["-qr", zip, "."], folder);

    const peaks = new Map<string, number>();
    const applied = async (mod: string) => {
      const [data, peak] = [sets.scratch("modded"), sets.scratch("peak")];
      cpSync(stock, data, { recursive: true });
      run("sync", []);
      const unzipping = mod === zip ? 0 : run("unzip", ["-q", zip, "-d", mod]).seconds;
      const { seconds } = run("/usr/bin/time", ["-f%M", "-o", peak, process.execPath, LAUNCHER, "apply", mod, data]);
      peaks.set(mod, Math.max(peaks.get(mod) ?? 0, 1024 * Number(readFileSync(peak, "utf8"))));
      const result = await open(data);
      for (const path of paths) assert.ok(readFileSync(join(folder, path)).equals(await result.read(path)));
      result.close();
      return unzipping + seconds;
    };
    const [inPlace = 0, unzipped = 0] = await medians(runs, [
      () => applied(zip),
      () => applied(sets.scratch("unzipped")),
    ]);
    return [
      {
        work: "`apply` of a zip of 1,000 assets and 200 MB, many",
        unit: "s",
        values: [inPlace],
        against: { name: "`unzip`, then `apply`", values: [unzipped], target: 1 },
      },
      {
        work: "its peak memory",
        unit: "MB",
        values: [(peaks.get(zip) ?? 0) / 1e6],
        limit: 400,
      },
    ];
  },
};
