import { isPicture, whyLeftover } from "../../archive/names/leftovers.js";
import { hashName, type Sym } from "../../archive/symbol.js";
import { readFileStep, type Step, withoutExtension } from "./readings.js";
import type { FoundFile, ModFolder } from "./sift.js";

const stems = new WeakMap<ModFolder, Map<string, string>>();
const isDds = (name: string) => /\.dds$/i.test(name);

/** The rule for leftovers, for a file in a type's folder. `isAsset` knows the packed files of that type. */
export function whyLeftoverInMod(found: FoundFile, step: Step, isAsset: (file: Sym) => boolean): string | undefined {
  // An asset's file may have any extension, so the asset that it stands for is no neighbour of it.
  const isPacked = (shorter: string) =>
    !step.readings.some(({ text }) => text === shorter) &&
    readFileStep("", shorter).readings.some(({ symbol }) => isAsset(symbol));
  const reason = whyLeftover(found.name, {
    neighbour: (shorter) => neighbourIn(found, shorter) ?? (isPacked(shorter) ? shorter : undefined),
    isListed: () => false,
    namesAnAsset: isAsset(hashName(withoutExtension(found.name))),
  });
  return reason ?? (isPicture(found.name) ? "a picture" : undefined);
}

/** What its name alone says of a file. */
export function whyLeftoverAlone(name: string): string | undefined {
  return whyLeftover(name, { neighbour: () => undefined, isListed: () => false });
}

/**
 * The other file in a mod's folder that a shorter name stands for. Of two that differ only in their extension, neither
 * is the other's leftover, except that a DDS counts before the picture that it was made from.
 */
export function neighbourIn({ folder, name }: FoundFile, shorter: string): string | undefined {
  if (isDds(name) && shorter === withoutExtension(name)) return undefined;
  if (folder.files.has(shorter)) return shorter;
  const other = stemsIn(folder).get(shorter.toLowerCase());
  if (other === undefined || other === name) return undefined;
  return shorter !== withoutExtension(name) || isDds(other) ? other : undefined;
}

function stemsIn(folder: ModFolder): Map<string, string> {
  if (!stems.has(folder)) {
    // Of two with one stem, the later in this list counts.
    const real = [...folder.files.keys()].filter((name) => !whyLeftoverAlone(name));
    const ranked = [...real, ...real.filter(isDds)];
    stems.set(folder, new Map(ranked.map((name) => [withoutExtension(name).toLowerCase(), name])));
  }
  return stems.get(folder) as Map<string, string>;
}
