import assert from "node:assert/strict";
import { closeSync, openSync, readdirSync, readFileSync, readSync, statSync } from "node:fs";
import { join } from "node:path";
import { readAt } from "../../src/util/read-file.js";
import { KiB } from "../../src/util/sizes.js";
import { Random } from "../random.js";
import { LARGEST_ASSET, NEEDLE } from "./assets.js";
import { medians, run, timed } from "./measure.js";
import { evrfs, TRANSPORTS, withEvrfs, withSquashfuse } from "./mounts.js";
import type { Context, Experiment, Row } from "./report.js";
import { SET, type Shape } from "./sets.js";

/** Does something in a folder, and returns what it saw in a form that must be the same everywhere. */
type Workload = (folder: string) => { seconds: number; seen: string };

export const sortedLines = (text: string) => text.split("\n").sort().join("\n");

function command(program: string, args: string[], digest = sortedLines): Workload {
  return (folder) => {
    const { seconds, result } = run(program, args, folder);
    return { seconds, seen: digest(result) };
  };
}

const sizesAndNames = (text: string) =>
  [...text.matchAll(/^-\S+ +\d+ \S+ +\S+ +(\d+) .* (\S+)$/gm)].map(([, size, name]) => `${size} ${name}`).join("\n");
export const LIST = command("ls", ["-lR", "."], sizesAndNames);
export const GREP = command("grep", ["-rl", NEEDLE, "."]);
const RIPGREP = command("rg", ["-al", NEEDLE, "."]);

export function filesIn(folder: string): string[] {
  return readdirSync(join(folder, SET))
    .flatMap((type) => readdirSync(join(folder, SET, type)).map((file) => join(SET, type, file)))
    .sort();
}

async function race(
  { sets, runs }: Context,
  work: string,
  shape: Shape,
  workload: Workload,
  peer: "squashfuse_ll" | "plain folder",
  target?: number,
): Promise<Row[]> {
  const [data, plain] = [await sets.data(shape), await sets.plain(shape)];
  const expected = workload(plain).seen;
  const checked = (folder: string) => {
    const { seconds, seen } = workload(folder);
    assert.ok(seen === expected, `${work}: ${folder} gave another result than the plain folder`);
    return seconds;
  };
  const [reference = 0, ...values] = await medians(runs, [
    () => (peer === "plain folder" ? checked(plain) : withSquashfuse(sets, shape, checked)),
    ...TRANSPORTS.map(
      (transport) => () => withEvrfs(sets, data, ["--transport", transport], ({ path }) => checked(path)),
    ),
  ]);
  return [{ work, unit: "s", values, against: { name: peer, values: [reference], target } }];
}

const secondGrep: Workload = (folder) => {
  GREP(folder);
  return GREP(folder);
};

export const READING: Record<string, Experiment> = {
  list: (context) => race(context, "`ls -lR`, many", "many", LIST, "squashfuse_ll", 0.2),
  "grep-many": (context) => race(context, "first `grep -r`, many", "many", GREP, "squashfuse_ll", 0.4),
  "grep-tenth": (context) => race(context, "first `grep -r`, tenth", "tenth", GREP, "squashfuse_ll", 0.8),
  "rg-tenth": (context) => race(context, "first `rg -a`, tenth", "tenth", RIPGREP, "squashfuse_ll", 1),
  "grep-again": (context) => race(context, "second `grep -r`, tenth", "tenth", secondGrep, "plain folder", 1.25),

  async extract({ sets, runs }) {
    const [data, plain] = [await sets.data("tenth"), await sets.plain("tenth")];
    const fresh = () => {
      const folder = sets.scratch("extracted");
      run("sync", []);
      return folder;
    };
    const [test = 0, copy = 0, seconds = 0] = await medians(runs, [
      () => run("zstd", ["-qt", join(data, "packages", `${SET}_0`)]).seconds,
      () => {
        const folder = fresh();
        return run("cp", ["-r", "--reflink=never", plain, folder]).seconds;
      },
      () => {
        const folder = fresh();
        const { seconds } = evrfs("extract", data, folder, "--naming", "hex", "--codec", "libzstd");
        run("diff", ["-r", plain, folder]);
        return seconds;
      },
    ]);
    fresh();
    return [
      {
        work: "`extract`, tenth",
        unit: "s",
        values: [seconds],
        against: { name: "`zstd -t`", values: [test], target: 1.4 },
      },
      {
        work: "the same",
        unit: "s",
        values: [seconds],
        against: { name: "`cp -r` of the unpacked files", values: [copy] },
      },
    ];
  },

  async sniff({ sets, runs }) {
    const [data, plain] = [await sets.data("large"), await sets.plain("large")];
    const [file = ""] = filesIn(plain);
    const expected = readFileSync(join(plain, file));
    // Touched beforehand, so that the reader's own page faults do not lengthen the whole read.
    const buffer = Buffer.alloc(LARGEST_ASSET, 1);
    const reading = (length: number) =>
      TRANSPORTS.map(
        (transport) => () =>
          withEvrfs(sets, data, ["--transport", transport], ({ path }) => {
            const bytes = buffer.subarray(0, length).fill(1);
            const { seconds } = timed(() => withFile(join(path, file), (fd) => readAt(fd, bytes, 0)));
            assert.ok(bytes.equals(expected.subarray(0, length)));
            return 1000 * seconds;
          }),
      );
    const [values, whole] = [await medians(runs, reading(4 * KiB)), await medians(runs, reading(LARGEST_ASSET))];
    return [
      {
        work: "first 4 KiB of a 78 MB asset",
        unit: "ms",
        values,
        against: { name: "all of it", values: whole, target: 0.1 },
      },
    ];
  },

  async random(context) {
    const plain = await context.sets.plain("tenth");
    const [files, random] = [filesIn(plain), new Random(99)];
    const reads = Array.from({ length: 2000 }, () => {
      const file = files[random.below(files.length)] as string;
      return { file, offset: 4 * KiB * random.below(statSync(join(plain, file)).size / (4 * KiB)) };
    });
    const workload: Workload = (folder) => {
      const bytes = Buffer.alloc(reads.length * 4 * KiB);
      const { seconds } = timed(() => {
        for (const [index, { file, offset }] of reads.entries())
          withFile(join(folder, file), (fd) => readSync(fd, bytes, index * 4 * KiB, 4 * KiB, offset));
      });
      return { seconds, seen: bytes.toString("latin1") };
    };
    return race(
      context,
      "2,000 reads of 4 KiB, each at a random place of a random file, tenth",
      "tenth",
      workload,
      "squashfuse_ll",
      0.9,
    );
  },

  /** Not timed: a search looks at every byte, but would not notice a wrong one. */
  async compare({ sets }) {
    for (const shape of ["many", "tenth", "large"] as const) {
      const [data, plain] = [await sets.data(shape), await sets.plain(shape)];
      for (const transport of TRANSPORTS)
        await withEvrfs(sets, data, ["--transport", transport], ({ path }) => run("diff", ["-r", plain, path]));
    }
    return [];
  },
};

export function withFile<T>(path: string, use: (fd: number) => T, flags = "r"): T {
  const fd = openSync(path, flags);
  try {
    return use(fd);
  } finally {
    closeSync(fd);
  }
}
