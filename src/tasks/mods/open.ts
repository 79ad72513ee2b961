import { statSync } from "node:fs";
import { noSuchPath } from "../../archive/data-folder.js";
import { FileContent } from "../../util/content.js";
import { EvrfsError, ifExists } from "../../util/errors.js";
import { openFolder } from "./folder.js";
import type { ModSource } from "./source.js";

const OTHER_ARCHIVES = [
  ["Rar!\x1a\x07", "RAR"],
  ["7z\xbc\xaf\x27\x1c", "7z"],
  ["\x1f\x8b", "gzip"],
  ["\xfd7zXZ", "xz"],
] as const;

/** A folder or a zip. A file is known by its first bytes, since people rename archives. */
export async function openSource(location: string): Promise<ModSource> {
  const stats = ifExists(() => statSync(location));
  if (!stats) throw noSuchPath(location);
  if (stats.isDirectory()) return openFolder(location);

  const file = stats.isFile() ? new FileContent(location, stats.size) : undefined;
  const start = file?.read(0, 8).toString("latin1") ?? "";
  const other = OTHER_ARCHIVES.find(([magic]) => start.startsWith(magic))?.[1];
  if (other || /\.(?:rar|7z|tar)$/i.test(start.startsWith("PK") ? "" : location)) {
    const kind = other ? `an archive in ${other} format` : "an archive";
    throw new EvrfsError("ENOTDIR", `${location} is ${kind}, and only zips are read in place. Unpack it first.`);
  }
  if (file && (start.startsWith("PK") || /\.zip$/i.test(location))) return (await import("./zip.js")).openZip(file);
  throw new EvrfsError("ENOTDIR", `${location} is not a folder or a zip. If it is an archive, unpack it first.`);
}

/** Runs work on several mods, and closes them however that ends. */
export async function withSources<T>(
  locations: readonly string[],
  work: (sources: ModSource[]) => Promise<T>,
): Promise<T> {
  const sources: ModSource[] = [];
  try {
    for (const location of locations) sources.push(await openSource(location));
    return await work(sources);
  } finally {
    for (const source of sources) source.close();
  }
}
