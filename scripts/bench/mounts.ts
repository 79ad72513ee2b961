import { mkdirSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { run, type Timed } from "./measure.js";
import type { Sets, Shape } from "./sets.js";

export const LAUNCHER = fileURLToPath(new URL("../../bin/evrfs.js", import.meta.url));

export const TRANSPORTS = ["kernel", "fuse-native"] as const;
export type TransportName = (typeof TRANSPORTS)[number];

export interface Mounted {
  readonly path: string;
  readonly pid: number;
  /** From starting the command until it returned. */
  readonly seconds: number;
}

export function evrfs(...args: string[]): Timed<string> {
  return run(process.execPath, [LAUNCHER, ...args]);
}

/** A fresh mount: a new daemon, and nothing of it in the kernel's caches. */
export async function withEvrfs<T>(
  sets: Sets,
  data: string,
  flags: string[],
  use: (mount: Mounted) => T | Promise<T>,
): Promise<T> {
  const path = sets.scratch("mount");
  const { seconds, result } = evrfs("mount", data, path, "--json", "--naming", "hex", "--codec", "libzstd", ...flags);
  try {
    return await use({ path, seconds, pid: (JSON.parse(result) as { pid: number }).pid });
  } finally {
    evrfs("unmount", path);
  }
}

export async function withSquashfuse<T>(sets: Sets, shape: Shape, use: (path: string) => T): Promise<T> {
  const image = await sets.squashfs(shape);
  const path = sets.scratch("peer");
  mkdirSync(path);
  run("squashfuse_ll", [image, path]);
  try {
    return use(path);
  } finally {
    run("fusermount3", ["-u", path]);
  }
}
