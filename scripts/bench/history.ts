import assert from "node:assert/strict";
import { cpSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { apply, open } from "../../src/index.js";
import { using } from "../../src/util/task.js";
import { Random } from "../random.js";
import { Filler } from "./assets.js";
import { medians, run } from "./measure.js";
import { evrfs } from "./mounts.js";
import type { Experiment } from "./report.js";

const [MODS, ASSETS, ASSET_SIZE] = [50, 10, 100_000];

export const HISTORY: Record<string, Experiment> = {
  async undo({ sets, runs }) {
    const [stock, data, folder] = [await sets.data("many"), sets.scratch("modded"), sets.scratch("mods")];
    cpSync(stock, data, { recursive: true });
    const paths = await using(open(stock, { naming: "hex" }), (game) => game.list().map(({ path }) => path));
    const filler = new Filler(new Random(9));
    // Each mod has two assets in common with the next.
    const mods = Array.from({ length: MODS }, (_, mod) => {
      for (let asset = 0; asset < ASSETS; asset++) {
        const path = join(folder, `mod${mod + 1}`, paths[100 * (mod * (ASSETS - 2) + asset)] as string);
        mkdirSync(dirname(path), { recursive: true });
        writeFileSync(path, filler.take(ASSET_SIZE));
      }
      return join(folder, `mod${mod + 1}`);
    });
    await apply(mods, data);

    const firstAssetOf = (root: string) => using(open(root), (game) => game.read(paths[0] as string));
    const [undo = 0] = await medians(runs, [
      async () => {
        run("sync", []);
        const { seconds } = evrfs("undo", data, "mod1");
        assert.deepEqual(await firstAssetOf(data), await firstAssetOf(stock));
        evrfs("undo", data);
        return seconds;
      },
    ]);
    return [{ work: "`undo` of the first of 50 mods of 1 MB, many", unit: "s", values: [undo], limit: 1 }];
  },
};
