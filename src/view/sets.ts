// Every view starts with a folder for each set.

import type { Archive } from "../archive/archive.js";
import type { AssetSet } from "../archive/asset-set.js";
import { readings } from "../archive/symbol.js";
import { type FileId, listingOf, type ViewEntry, type ViewListing } from "./view.js";

export function listSets(archive: Archive): ViewListing {
  return listingOf(archive.sets.map((set) => setEntry(archive, set)));
}

export function setEntry({ spelling }: Archive, { name, mtimeMs }: AssetSet): ViewEntry {
  return { id: name, name: spelling.set(name), mtimeMs };
}

/** Two manifests can have one symbol, so the name that a set shows under comes first. */
export function resolveSet({ sets, spelling }: Archive, name: string): FileId[] {
  const symbols = readings(name);
  const shown = sets.filter((set) => spelling.set(set.name) === name);
  return [...shown, ...sets.filter(({ symbol }) => symbols.includes(symbol))].map((set) => set.name);
}
