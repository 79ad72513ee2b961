import { existsSync, readdirSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { EvrfsError, errorCode, ifExists } from "../util/errors.js";
import { asStored, realPath } from "../util/paths.js";
import { didYouMean } from "../util/suggest.js";
import type { Warn } from "../util/task.js";
import { builtInSetName } from "./names/built-in.js";
import { isScratch } from "./names/file-names.js";
import { fromHex, hashName, readings, type Sym } from "./symbol.js";

export const MANIFESTS = "manifests";
export const PACKAGES = "packages";
/** What evrfs keeps in a data folder. */
export const STATE_FOLDER = ".evrfs";
const BACKUP_SUFFIX = /(?:\.bak|_original)$/i;
/** What people add to a copy's name, as in "<set>.old" and "<set> - Copy". With packages of its own, it is a set. */
const COPY_SUFFIX = /[. ].*/s;
/** Reaches `_data/<build>/<engine>/<platform>` from a folder that holds the game's. */
const SEARCH_DEPTH = 6;
const MAX_FOLDERS_SEARCHED = 20_000;

export interface SetLocation {
  /** The data folder: the one that holds `packages/`. */
  readonly root: string;
  readonly name: string;
  /** The manifest to read, which may be a backup of the set's own. */
  readonly path: string;
}

export interface DataLocation {
  readonly root: string;
  readonly sets: readonly SetLocation[];
}

export function manifestsFolder(root: string): string {
  return inAnyCase(root, MANIFESTS);
}

export function packagesFolder(root: string): string {
  return inAnyCase(root, PACKAGES);
}

/** Data that comes from Windows may have `Manifests/`. */
function inAnyCase(root: string, part: string): string {
  if (existsSync(join(root, part))) return join(root, part);
  return join(root, (ifExists(() => readdirSync(root)) ?? []).find((name) => name.toLowerCase() === part) ?? part);
}

export function manifestPath(root: string, set: string): string {
  return join(manifestsFolder(root), set);
}

export function packageName(set: string, number: number): string {
  return `${set}_${number}`;
}

export function packagePath(root: string, set: string, number: number): string {
  return join(packagesFolder(root), packageName(set, number));
}

export function setSymbol(name: string): Sym {
  return fromHex(name) ?? hashName(name);
}

/** Finds the data in `path`: a data folder, a folder above one, or one manifest. */
export function locateData(path: string): DataLocation {
  const stats = ifExists(() => statSync(path));
  if (!stats) throw noSuchPath(path);
  if (stats.isFile()) return locateManifest(asStored(path));
  if (!stats.isDirectory()) throw new EvrfsError("ENOTDIR", `${path}: neither a folder nor a manifest`);

  const folder = realPath(path);
  const isHalf = [MANIFESTS, PACKAGES].includes(basename(folder).toLowerCase()) && setsIn(dirname(folder)).length > 0;
  const [root, ...others] = isHalf ? [dirname(folder)] : findDataFolders(folder);
  if (root === undefined) {
    throw new EvrfsError(
      "ENOENT",
      `${path}: no manifests found. Give the folder that holds manifests/ and packages/, or the game's folder.`,
    );
  }
  if (others.length > 0) {
    const candidates = [root, ...others].map((candidate) => `\n  ${candidate}`).join("");
    throw new EvrfsError("EINVAL", `${path} holds several data folders. Which one do you mean?${candidates}`);
  }
  return { root, sets: setsIn(root) };
}

export function setsIn(root: string): SetLocation[] {
  return manifestsIn(root).sets.map((name) => ({ root, name, path: manifestPath(root, name) }));
}

/**
 * Leaves out the language sets that are not installed, as Lone Echo 2 ships them, unless sets were asked for by name.
 * It says what it passes over, also the copies that people make of a manifest.
 */
export function withoutLeftovers(
  data: DataLocation,
  wanted: readonly string[] = [],
  warn: Warn = () => {},
): DataLocation {
  const { sets, copies, packaged } = manifestsIn(data.root);
  const absent = sets.filter((name) => baseOf(name) !== undefined && !packaged.has(name));
  const left = data.sets.filter(({ name }) => !absent.includes(name));
  if (wanted.length > 0 || left.length === 0 || data.sets.length < sets.length) return data;
  const skipped = [...copies, ...absent.map(setTitle)];
  if (skipped.length > 0)
    warn(`skipped for having no packages, in ${manifestsFolder(data.root)}: ${skipped.join(", ")}`);
  return { root: data.root, sets: left };
}

function manifestsIn(root: string): { sets: string[]; copies: string[]; packaged: Set<string> } {
  const namesIn = (folder: string) => ifExists(() => readdirSync(folder)) ?? [];
  const isFile = (name: string) => ifExists(() => statSync(manifestPath(root, name)))?.isFile();
  const present = namesIn(manifestsFolder(root)).filter((name) => isSetName(name) && isFile(name));
  const packaged = new Set(namesIn(packagesFolder(root)).flatMap((name) => /^(.+)_\d+$/s.exec(name)?.[1] ?? []));
  // A set whose manifest a power cut has taken is still a set, if evrfs can put that back.
  const history = join(root, STATE_FOLDER, "history");
  const isRemembered = (name: string) => namesIn(history).some((step) => existsSync(join(history, step, "old", name)));
  const names = [...present, ...[...packaged].filter((name) => !isFile(name) && isRemembered(name))].sort();

  const extendsAnother = (name: string) =>
    !baseOf(name) && names.some((other) => other !== name && name.startsWith(other));
  const isCopy = (name: string) => !packaged.has(name) && (COPY_SUFFIX.test(name) || extendsAnother(name));
  return { sets: names.filter((name) => !isCopy(name)), copies: names.filter(isCopy), packaged };
}

/** The given sets, and the others that the game would load beside them. */
export function withSiblings({ root, sets }: DataLocation): DataLocation {
  return { root, sets: [...sets, ...setsIn(root).filter(({ name }) => !sets.some((set) => set.name === name))] };
}

/** Mod tools leave backups among the manifests; they are not sets. */
export function isSetName(name: string): boolean {
  return !BACKUP_SUFFIX.test(name) && !isScratch(name);
}

/** The sets that `wanted` names, in any spelling; all of them if it is empty. */
export function pickSets({ root, sets }: DataLocation, wanted: readonly string[] = []): SetLocation[] {
  const isNamed = (set: SetLocation, word: string) => readings(word).includes(setSymbol(set.name));
  const unknown = wanted.find((word) => !sets.some((set) => isNamed(set, word)));
  if (unknown !== undefined) {
    const known = sets.map(({ name }) => setTitle(name));
    const hint = didYouMean(unknown, [...known, ...sets.map(({ name }) => name)]);
    throw new EvrfsError("ENOENT", `${root} has no set "${unknown}"; it holds ${known.join(", ")}.${hint}`);
  }
  return sets.filter((set) => wanted.length === 0 || wanted.some((word) => isNamed(set, word)));
}

/** What people call the set that is stored under `name`. */
export function setTitle(name: string): string {
  return builtInSetName(setSymbol(name)) ?? name;
}

/** For a language set, the symbol of the base set that the game loads before it. */
export function baseOf(name: string): Sym | undefined {
  const base = /^(.+?)_(?:[a-z]{2}_(?:[a-z]{2}|\d{3})|fr|de|ja|ko)$/i.exec(setTitle(name))?.[1];
  return base === undefined ? undefined : setSymbol(base);
}

export function noSuchPath(path: string): EvrfsError {
  const siblings = ifExists(() => readdirSync(dirname(path))) ?? [];
  return new EvrfsError("ENOENT", `${path}: no such file or folder.${didYouMean(basename(path), siblings)}`);
}

function locateManifest(given: string): DataLocation {
  const folder = realPath(dirname(given));
  const stored = basename(given).replace(BACKUP_SUFFIX, "");
  const isSibling = (other: string) => other !== stored && stored.startsWith(other) && !baseOf(stored);
  const original = readdirSync(folder).sort().findLast(isSibling) ?? stored.replace(COPY_SUFFIX, "");
  const hasPackages = (set: string) => existsSync(packagePath(dirname(folder), set, 0));
  const name = !hasPackages(stored) && hasPackages(original) ? original : stored;
  // A manifest kept elsewhere, as in evrfs' history, belongs to the nearest packages above it.
  let root = folder;
  while (!existsSync(packagePath(root, name, 0)) && root !== dirname(root)) root = dirname(root);
  if (basename(folder).toLowerCase() === MANIFESTS || !existsSync(packagePath(root, name, 0))) root = dirname(folder);
  return { root, sets: [{ root, name, path: join(folder, basename(given)) }] };
}

function findDataFolders(top: string): string[] {
  const found: string[] = [];
  const queue = [{ folder: top, depth: 0 }];
  for (const { folder, depth } of queue) {
    try {
      if (setsIn(folder).length > 0) found.push(realPath(folder));
      else if (depth < SEARCH_DEPTH && queue.length < MAX_FOLDERS_SEARCHED) {
        for (const entry of readdirSync(folder, { withFileTypes: true })) {
          const mayBeFolder = entry.isDirectory() || entry.isSymbolicLink();
          if (mayBeFolder && !entry.name.startsWith("."))
            queue.push({ folder: join(folder, entry.name), depth: depth + 1 });
        }
      }
    } catch (error) {
      // A folder on the way that cannot be read is just not the data.
      if (folder === top || errorCode(error) === undefined) throw error;
    }
  }
  return [...new Set(found)].sort();
}

/** A manifest stands for its own set. Undefined for a folder, which stands for all. */
export function soleSetOf(data: string): string | undefined {
  return statSync(data).isFile() ? locateData(data).sets[0]?.name : undefined;
}
