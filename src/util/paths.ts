import { lstatSync, statSync } from "node:fs";
import { isAbsolute, relative, sep } from "node:path";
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

/** True for a dangling link too. */
export function exists(path: string): boolean {
  return ifExists(() => lstatSync(path)) !== undefined;
}
