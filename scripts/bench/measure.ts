import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { GiB } from "../../src/archive/limits.js";

const TIME_LIMIT_MS = 300_000;
/** Extra certificates slow every start of Node, which would flatter a ratio to `node -e 0`. */
export const ENVIRONMENT = { ...process.env, LC_ALL: "C", NODE_EXTRA_CA_CERTS: undefined };

export function run(program: string, args: string[], cwd?: string): string {
  const options = { cwd, env: ENVIRONMENT, maxBuffer: GiB, timeout: TIME_LIMIT_MS, killSignal: "SIGKILL" } as const;
  const { status, stdout, stderr, error } = spawnSync(program, args, { ...options, stdio: ["ignore", "pipe", "pipe"] });
  const foundNothing = status === 1 && stderr.length === 0 && ["grep", "rg"].includes(program);
  if (error || (status !== 0 && !foundNothing))
    throw new Error(`${program} ${args.join(" ")} failed: ${error ?? `${stderr}${stdout}`}`);
  return stdout.toString();
}

export function timed<T>(work: () => T): { seconds: number; result: T } {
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

/** The contenders take turns, so that a slow moment of the machine hits them alike. */
export async function medians(runs: number, contenders: (() => number | Promise<number>)[]): Promise<number[]> {
  const samples = contenders.map((): number[] => []);
  for (let round = 0; round < runs; round++) {
    for (const [index, contender] of contenders.entries()) samples[index]?.push(await contender());
  }
  return samples.map(median);
}

/** In bytes. */
export function peakMemory(pid: number): number {
  return 1024 * Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1]);
}
