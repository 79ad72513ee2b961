import type { Archive } from "./archive.js";
import type { AssetSet } from "./asset-set.js";
import { baseOf } from "./data-folder.js";
import { builtInSetName } from "./names/built-in.js";
import type { AssetKey } from "./symbol.js";
import { readings, type Sym } from "./symbol.js";

/**
 * The sets, of those in `allowed`, that a mod's file could be meant for: those that the game would take the asset
 * from, or for a new asset the base sets. More than one is ambiguous.
 */
export function setsFor(archive: Archive, key: AssetKey, allowed: readonly AssetSet[] = archive.sets): AssetSet[] {
  const holders = allowed.filter((set) => set.index.find(key) !== undefined);
  const inEffect = holders.filter(
    (set) => !archive.overriding(set, key).some((language) => allowed.includes(language)),
  );
  const bases = allowed.filter(({ name }) => baseOf(name) === undefined);
  return [inEffect, bases].find((sets) => sets.length > 0) ?? [...allowed];
}

/** The set that the innermost of these folders is named after, as `extract` names them. It need not be in the data. */
export function setNamedBy(folders: readonly string[], archive: Archive): Sym | undefined {
  const isSet = (symbol: Sym) =>
    builtInSetName(symbol) !== undefined || archive.sets.some((set) => set.symbol === symbol);
  return folders.flatMap(readings).findLast(isSet);
}

/** Lone Echo 2 ships manifests for languages that are not installed. The game cannot load those. */
export function isInstalled(set: AssetSet): boolean {
  return set.packages.some((file) => !file.failure);
}
