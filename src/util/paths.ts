import { existsSync, lstatSync, readdirSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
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

/** A Windows path without its `\\?\` prefix, which Node adds where it is needed but cannot always read. */
export function plainPath(path: string, platform = process.platform): string {
  if (platform !== "win32") return path;
  return path.replace(/^[\\/]{2}[?.][\\/](?:(?=[a-z]:)|(UNC[\\/]))/i, (_, share) => (share ? "\\\\" : ""));
}

export function realPath(path: string): string {
  const real = realpathSync(plainPath(path));
  return process.platform === "win32" ? asStored(real) : real;
}

/** The absolute path in the letter case that it has on disk, where the drive took another for it. */
export function asStored(path: string): string {
  const absolute = resolve(plainPath(path));
  const [folder, typed] = [dirname(absolute), basename(absolute)];
  if (folder === absolute) return absolute;
  let names: string[] = [];
  try {
    names = readdirSync(folder);
  } catch {
    // A folder can be passed through without being listed.
  }
  const stored = names.includes(typed) ? typed : names.find((name) => name.toLowerCase() === typed.toLowerCase());
  return join(asStored(folder), stored ?? typed);
}

/** True for a dangling link too. */
export function exists(path: string): boolean {
  return ifExists(() => lstatSync(path)) !== undefined;
}
