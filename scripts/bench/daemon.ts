import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { readdirSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { promisify } from "node:util";
import { DEFAULT_CACHE_SIZE } from "../../src/archive/reader.js";
import { NAME_PREFIX } from "./assets.js";
import { median, medians, peakMemory, run } from "./measure.js";
import { type Mounted, TRANSPORTS, withEvrfs } from "./mounts.js";
import { filesIn, GREP, LIST } from "./reading.js";
import type { Context, Experiment, Row } from "./report.js";
import type { Shape } from "./sets.js";

const MB = 1e6;

async function peak(
  { sets, runs }: Context,
  work: string,
  shape: Shape,
  codec: string,
  load: (path: string) => unknown,
): Promise<Row> {
  const data = await sets.data(shape);
  const measure = async ({ path, pid }: Mounted) => {
    await load(path);
    return peakMemory(pid) / MB;
  };
  const values = await medians(
    runs,
    TRANSPORTS.map((transport) => () => withEvrfs(sets, data, ["--transport", transport, "--codec", codec], measure)),
  );
  const limit = {
    name: "cache + 200 MB",
    values: [DEFAULT_CACHE_SIZE / MB + 200],
    target: 1,
  };
  return {
    work: `peak memory, ${work}${codec === "libzstd" ? "" : `, ${codec} codec`}`,
    unit: "MB",
    values,
    against: limit,
  };
}

export const DAEMON: Record<string, Experiment> = {
  async mount({ sets, runs }) {
    const data = await sets.data("many");
    const [bare = 0, ...values] = await medians(3 * runs, [
      () => run(process.execPath, ["-e", "0"]).seconds,
      ...TRANSPORTS.map(
        (transport) => () => withEvrfs(sets, data, ["--transport", transport], ({ seconds }) => seconds),
      ),
    ]);
    return [
      {
        work: "`mount` until ready, many",
        unit: "s",
        values,
        against: { name: "`node -e 0`", values: [bare], target: 8 },
      },
    ];
  },

  async names({ sets, runs }) {
    const [data, lists] = [await sets.data("many"), await sets.nameLists()];
    const mountWith = (flags: string[]) => () =>
      withEvrfs(sets, data, ["--naming", "names", ...flags], ({ path, seconds }) => {
        const textures = readdirSync(join(path, "r14netclient/CGTextureResourceWin10GPU"));
        assert.equal(
          textures.every((name) => name.startsWith(NAME_PREFIX)),
          flags.length > 0,
        );
        return seconds;
      });
    const [bare = 0, ...values] = await medians(
      3 * runs,
      [[], ...lists.map((list) => ["--names", list])].map(mountWith),
    );
    return lists.map((list, index) => ({
      work: `what 171,015 names add to that, as ${basename(list)} (${Math.round(statSync(list).size / MB)} MB)`,
      unit: "s",
      values: [(values[index] as number) - bare],
      limit: 0.5,
    }));
  },

  async memory(context) {
    const plain = await context.sets.plain("large");
    const eightReaders = (path: string) =>
      Promise.all(filesIn(plain).map((file) => promisify(execFile)("cmp", [`${plain}/${file}`, `${path}/${file}`])));
    const rows: Row[] = [];
    for (const codec of ["libzstd", "portable"]) {
      rows.push(await peak(context, "`grep -r`, tenth", "tenth", codec, GREP));
      rows.push(await peak(context, "eight readers of 78 MB assets", "large", codec, eightReaders));
    }
    return rows;
  },

  async scale({ sets, runs }) {
    const measure = async (shape: Shape, files: number) => {
      const data = await sets.data(shape);
      const [seconds, memory]: [number[], number[]] = [[], []];
      for (const transport of TRANSPORTS) {
        const samples: [number, number][] = [];
        for (let round = 0; round < runs; round++) {
          await withEvrfs(sets, data, ["--transport", transport], (mount) => {
            const listing = LIST(mount.path);
            assert.equal(listing.seen.split("\n").length, files);
            samples.push([mount.seconds + listing.seconds, peakMemory(mount.pid) / MB]);
          });
        }
        seconds.push(median(samples.map(([time]) => time)));
        memory.push(median(samples.map(([, peak]) => peak)));
      }
      return { seconds, memory };
    };
    const [one, ten] = [await measure("many", 69_651), await measure("tenfold", 696_510)];
    return [
      {
        work: "`mount` and `ls -lR`, 696,510 files",
        unit: "s",
        values: ten.seconds,
        against: { name: "many", values: one.seconds, target: 12 },
      },
      {
        work: "peak memory, the same",
        unit: "MB",
        values: ten.memory,
        against: { name: "many", values: one.memory, target: 12 },
      },
    ];
  },
};
