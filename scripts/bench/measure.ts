import { type StdioOptions, spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { GiB } from "../../src/util/sizes.js";

const TIME_LIMIT_SECONDS = 600;
/** Extra certificates slow every start of Node, which would flatter a ratio to `node -e 0`. */
const ENVIRONMENT = { LC_ALL: "C", NODE_EXTRA_CA_CERTS: undefined };

/** A small process holds the clock. Starting a program from this large one takes as long as a short program runs. */
const STOPWATCH = 'start=$EPOCHREALTIME; "$@" 3>&-; status=$?; echo "$start $EPOCHREALTIME" >&3; exit $status';

export interface Timed<T> {
  readonly seconds: number;
  readonly result: T;
}

export function run(program: string, args: string[], cwd?: string): Timed<string> {
  const command = ["-sKILL", String(TIME_LIMIT_SECONDS), "bash", "-c", STOPWATCH, "bash", program, ...args];
  const stdio: StdioOptions = ["ignore", "pipe", "pipe", "pipe"];
  const { status, stdout, stderr, output, error } = spawnSync("timeout", command, {
    cwd,
    env: { ...process.env, ...ENVIRONMENT },
    maxBuffer: GiB,
    stdio,
  });
  const foundNothing = status === 1 && stderr.length === 0 && ["grep", "rg"].includes(program);
  if (error || (status !== 0 && !foundNothing)) {
    throw new Error(`${program} ${args.join(" ")} failed: ${error ?? `${stderr}${stdout}`}`);
  }
  const [start = 0, end = 0] = String(output[3]).split(" ").map(Number);
  return { seconds: end - start, result: stdout.toString() };
}

export function timed<T>(work: () => T): Timed<T> {
  const start = performance.now();
  const result = work();
  return { seconds: (performance.now() - start) / 1000, result };
}

export async function secondsOf(work: () => unknown): Promise<number> {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] as number) + (sorted[Math.ceil(middle)] as number)) / 2;
}

/** The contenders take turns, in changing order, so that a slow moment of the machine hits them alike. */
export async function medians(runs: number, contenders: (() => number | Promise<number>)[]): Promise<number[]> {
  const samples = contenders.map((): number[] => []);
  for (let round = 0; round < runs; round++) {
    const order = [...contenders.entries()];
    for (const [index, contender] of round % 2 ? order.reverse() : order) samples[index]?.push(await contender());
  }
  return samples.map(median);
}

/** In bytes. */
export function peakMemory(pid: number): number {
  return 1024 * Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1]);
}
