// Windows neither moves nor replaces a file that a program has open. A virus scanner lets go in a moment; the game does not.

import * as fs from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { allowWriting } from "./copy.js";
import { isWslDrive } from "./drive.js";
import { EvrfsError, errorCode, IN_USE, ifExists } from "./errors.js";
import { exists } from "./paths.js";
import { ON_WINDOWS, OPEN_ALONE } from "./windows.js";

/** About three seconds in all. */
const PAUSES_MS = [5, 10, 20, 40, 80, 160, 320, 500, 500, 500, 500, 500];

export function rename(from: string, to: string): Promise<void> {
  return patiently(from, to, () => fs.promises.rename(from, to));
}

/** Blocks while it waits. */
export function renameSync(from: string, to: string): void {
  for (let tries = 0; ; tries++) {
    try {
      fs.renameSync(from, to);
      return;
    } catch (error) {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pauseAfter(error, tries, from, to));
    }
  }
}

/** Removes a file or a whole folder, if it is there. */
export function remove(path: string): Promise<void> {
  return patiently(path, undefined, () => fs.promises.rm(path, { recursive: true, force: true }));
}

/** Lets work of several steps stop before its first, and not halfway. Files that are absent pass. */
export async function refuseInUse(files: { replaced: readonly string[]; moved: readonly string[] }): Promise<void> {
  if (!ON_WINDOWS) return;
  for (const path of files.replaced) {
    await patiently(path, undefined, () => ifExists(() => fs.closeSync(fs.openSync(path, OPEN_ALONE))));
  }
  // Readers such as evrfs itself let a file be moved. A move onto itself asks just that.
  for (const path of files.moved) await patiently(path, undefined, () => ifExists(() => fs.renameSync(path, path)));
}

async function patiently(path: string, target: string | undefined, act: () => unknown): Promise<void> {
  for (let tries = 0; ; tries++) {
    try {
      return void (await act());
    } catch (error) {
      await sleep(pauseAfter(error, tries, path, target));
    }
  }
}

/** How long to wait before trying again. Throws if that would not help, or has not. */
function pauseAfter(cause: unknown, tries: number, path: string, target: string | undefined): number {
  const code = errorCode(cause) ?? "";
  if (!["EBUSY", "EPERM", "EACCES"].includes(code) || !(ON_WINDOWS || isWslDrive(path))) throw cause;
  // Windows does not replace a read-only file either, as other systems do.
  if (target !== undefined) allowWriting(target);
  const pause = PAUSES_MS[tries];
  if (pause !== undefined) return pause;
  // Node names the source, whichever is held. A held source is "busy", and a held target "not permitted".
  const isTarget = code !== "EBUSY" && target !== undefined && exists(target);
  const held = isTarget ? target : ((cause as NodeJS.ErrnoException).path ?? path);
  const otherwise = code === "EBUSY" ? "" : " If none has, you lack the permission to change it.";
  throw new EvrfsError("EBUSY", `${held}: ${IN_USE}${otherwise}`, { cause });
}
