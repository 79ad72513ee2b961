import { existsSync, lstatSync, statSync } from "node:fs";
import { dirname, isAbsolute, relative, resolve, sep } from "node:path";
import { EvrfsError, ifExists } from "./errors.js";

/** Whether `path` is `folder` or lies below it. */
export function isWithin(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return way !== ".." && !way.startsWith(`..${sep}`) && !isAbsolute(way);
}

/** A path with nothing at it passes. */
export function refuseNonFolder(path: string): void {
  if (ifExists(() => statSync(path))?.isDirectory() === false)
    throw new EvrfsError("ENOTDIR", `${path} is not a folder`);
}

/** `path` or the closest folder above it that is there; the root, if the drive itself is missing. */
export function nearestExisting(path: string): string {
  const absolute = resolve(path);
  return existsSync(absolute) || absolute === dirname(absolute) ? absolute : nearestExisting(dirname(absolute));
}

/** True for a dangling link too. */
export function exists(path: string): boolean {
  return ifExists(() => lstatSync(path)) !== undefined;
}
