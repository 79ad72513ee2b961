import { cpSync, statSync } from "node:fs";
import { expect } from "vitest";
import { realDisk } from "../../src/util/disk.ts";
import { inScratch } from "./scratch.js";

/** The real disk, less the waiting for syncs, whose effect only a power cut would show. */
const quickDisk = {
  ...realDisk,
  create: async (path) => ({ ...(await realDisk.create(path)), sync: async () => {} }),
  sync: async (path) => void statSync(path),
};
export const QUICK = { disk: quickDisk };

/**
 * The real disk, until step number `at`. With "fail" that one step fails. With "stop" no later step happens either,
 * as if the process had died. A write that is hit gets half of its bytes out.
 */
export function faultyDisk(at = Number.POSITIVE_INFINITY, mode = "fail", base = quickDisk) {
  const steps = [];
  const step = async (name, act, partly = () => {}) => {
    const number = steps.push(name) - 1;
    if (number < at || (number > at && mode === "fail")) return act();
    if (number === at) await partly();
    throw Object.assign(new Error(`injected fault in ${name}`), { code: "ENOSPC" });
  };
  const disk = {
    steps,
    async create(path) {
      const file = await step(`create ${path}`, () => base.create(path));
      const half = (bytes) => bytes.subarray(0, bytes.length >> 1);
      return {
        append: (bytes) =>
          step(
            `write ${path}`,
            () => file.append(bytes),
            () => file.append(half(bytes)),
          ),
        sync: () => step(`sync ${path}`, file.sync),
        close: file.close,
      };
    },
  };
  for (const name of ["copy", "rename", "remove", "makeFolder", "sync"]) {
    disk[name] = (...paths) => step(`${name} ${paths.join(" ")}`, () => base[name](...paths));
  }
  return disk;
}

/** Runs `act` on a copy of `template` with a fault at each step in turn, then `check`. */
export async function atEveryStep(template, mode, act, check) {
  const attempt = (disk) =>
    inScratch(async (copy) => {
      cpSync(template, copy, { recursive: true });
      const failure = await act(copy, disk).then(
        () => undefined,
        (error) => error,
      );
      if (failure) expect(failure.message).toContain("injected fault");
      await check(copy, failure);
      return disk.steps;
    });
  const steps = await attempt(faultyDisk());
  expect(steps.length).toBeGreaterThan(5);
  for (const [at, step] of steps.entries()) {
    // A sync changes no file, so stopping at it leaves the same as stopping at the next step.
    if (mode === "stop" && step.startsWith("sync ") && at + 1 < steps.length) continue;
    const disk = faultyDisk(at, mode);
    await attempt(disk).catch((cause) => Promise.reject(new Error(`at step ${at}: ${disk.steps[at]}`, { cause })));
  }
}
