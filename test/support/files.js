import { lstatSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { sha256 } from "./forge.js";

export function writeTree(folder, files) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
  return folder;
}

/** The bytes of every file below `folder`, by relative path. */
export function readTree(folder) {
  const paths = readdirSync(folder, { recursive: true }).filter((path) => lstatSync(join(folder, path)).isFile());
  return Object.fromEntries(paths.sort().map((path) => [path, readFileSync(join(folder, path))]));
}

/** The files that the game reads, without backups. It stays out of `.evrfs/`, where a live mount may be at work. */
export function gameFiles(data) {
  const paths = ["manifests", "packages"].flatMap((folder) =>
    readdirSync(join(data, folder)).map((name) => `${folder}/${name}`),
  );
  const live = paths.filter((path) => !path.includes(".")).sort();
  return Object.fromEntries(live.map((path) => [path, readFileSync(join(data, path))]));
}

export function hashes(files) {
  const present = Object.entries(files).filter(([, bytes]) => bytes !== undefined);
  return Object.fromEntries(present.map(([path, bytes]) => [path, sha256(bytes)]));
}
