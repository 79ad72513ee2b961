// Opens the data and the mods for it.

import { Archive } from "../../archive/archive.js";
import { type DataLocation, pickSets, withSiblings } from "../../archive/data-folder.js";
import { Workspace } from "../../store/workspace.js";
import { EvrfsError, explain } from "../../util/errors.js";
import { MiB } from "../../util/sizes.js";
import { sum, using } from "../../util/task.js";
import { requireSpace } from "../new-folder.js";
import { type Mod, readMod } from "./mod.js";
import { withSources } from "./open.js";
import { seeThroughPack } from "./read-pack.js";
import { symbolsSpelledBy } from "./readings.js";
import type { ModSource } from "./source.js";
import type { ApplyOptions } from "./types.js";

/** Assets are compared in the order of their frames, so few need to be kept. */
const CACHE_SIZE = 64 * MiB;

export function withMods<T>(
  locations: readonly string[],
  given: DataLocation,
  options: ApplyOptions,
  work: (mods: Mod[], archive: Archive) => Promise<T>,
): Promise<T> {
  const wanted = pickSets(given, options.sets).map(({ name }) => name);
  return withSources(locations, (sources) =>
    withArchive(given, sources, options, async (archive) => {
      refuseUnreadable(archive, wanted);
      const zips = sources.filter(({ check }) => check).flatMap(({ files }) => files);
      requireSpace(
        options.pack ?? options.output ?? options.store?.workspace.root ?? given.root,
        sum(zips, ({ content }) => content.size),
      );
      const picked = archive.sets.filter(({ name }) => wanted.includes(name));
      const target = { archive, picked, numbers: options.numbers, takesScripts: options.pack !== undefined };
      const workspace = options.store?.workspace ?? new Workspace(given.root);
      const mods: Mod[] = [];
      for (const source of sources) {
        const mod = await readMod(await seeThroughPack(source, archive, workspace), target);
        mods.push({ ...mod, source: { ...mod.source, name: options.name ?? source.name } });
      }
      return work(mods, archive);
    }),
  );
}

async function withArchive<T>(
  given: DataLocation,
  sources: readonly ModSource[],
  options: ApplyOptions,
  work: (archive: Archive) => Promise<T>,
): Promise<T> {
  if (options.store) return work(await options.store.state());
  // All sets are opened, because one that was not picked may still override an edit.
  const opening = Archive.openWhatOpens(withSiblings(given), {
    ...options,
    cacheSize: options.cacheSize ?? CACHE_SIZE,
    sets: [],
  });
  return using(opening, (archive) => {
    archive.loadSpelling(symbolsSpelledBy(sources.flatMap(({ files }) => files)), []);
    return work(archive);
  });
}

function refuseUnreadable({ unreadable }: Archive, wanted: readonly string[]): void {
  const cause = [...unreadable].find(([{ name }]) => wanted.includes(name))?.[1];
  if (cause === undefined) return;
  throw new EvrfsError("EIO", `${explain(cause)}. It may hold the mod's assets; pick the other sets with --set.`, {
    cause,
  });
}
