// Moves staged files into the game's folders, and out again. Each function can be run again after it was cut short.

import { join } from "node:path";
import { MANIFESTS, manifestPath, packagePath } from "../../archive/data-folder.js";
import { fingerprintOf } from "../../archive/package-file.js";
import { copyAtomically, move } from "../../util/disk.js";
import { exists } from "../../util/paths.js";
import type { HistoryEntry, SetRecord } from "./history.js";

/** The manifest goes last: until that one rename, the game sees only the old set. */
export async function install(entry: HistoryEntry, set: SetRecord): Promise<void> {
  const { disk, root } = entry.workspace;
  const manifest = manifestPath(root, set.name);
  for (const number of set.created) {
    const [staged, target] = [entry.package("packages", set.name, number), packagePath(root, set.name, number)];
    if (!exists(staged)) continue;
    if (exists(target)) await move(disk, target, unusedPath(entry.package("displaced", set.name, number)));
    await move(disk, staged, target);
  }
  if (!exists(`${manifest}.bak`)) await copyAtomically(disk, entry.manifest("old", set.name), `${manifest}.bak`);
  await move(disk, entry.manifest("new", set.name), manifest);
}

/** Takes a repack's packages back into its entry. Only for a set whose manifest no longer lists them. */
export async function withdrawPackages(entry: HistoryEntry, set: SetRecord): Promise<void> {
  const { disk, root } = entry.workspace;
  await disk.sync(join(root, MANIFESTS));
  await disk.makeFolder(entry.path("packages"));
  for (const number of set.created) {
    const [displaced, target] = [entry.package("displaced", set.name, number), packagePath(root, set.name, number)];
    const hasDisplaced = set.displaced.includes(number);
    if (hasDisplaced && !exists(displaced)) continue;
    if (exists(target) && fingerprintOf(target) === set.after.packages[number]) {
      await move(disk, target, entry.package("packages", set.name, number));
    }
    if (hasDisplaced && !exists(target)) await move(disk, displaced, target);
  }
}

function unusedPath(path: string): string {
  let candidate = path;
  for (let suffix = 1; exists(candidate); suffix++) candidate = `${path}.${suffix}`;
  return candidate;
}
