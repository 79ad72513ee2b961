// Finds manifests and packages by what they hold. The history has a copy of its own of each package that evrfs wrote,
// because game updates and other tools delete and overwrite what is in the game's folders.

import type { Codec } from "../../archive/codec/codec.js";
import { manifestPath, packagePath } from "../../archive/data-folder.js";
import { AssetIndex } from "../../archive/manifest/asset-index.js";
import type { RowSource } from "../../archive/manifest/draft.js";
import { ManifestFile } from "../../archive/manifest/file.js";
import { fingerprintOf } from "../../archive/package-file.js";
import { copyAtomically } from "../../util/disk.js";
import { EvrfsError } from "../../util/errors.js";
import { exists } from "../../util/paths.js";
import { hashOfFile } from "../set-state.js";
import { type Step, stepsOf } from "./chain.js";
import { MANIFEST_FOLDERS, type Repack, type Side } from "./history.js";

const SIDES = Object.keys(MANIFEST_FOLDERS) as Side[];

export function findManifest(history: readonly Repack[], { folder, set }: Step, side: Side): string | undefined {
  const hash = set[side]?.manifest;
  const inUse = manifestPath(folder.workspace.root, set.name);
  const others = stepsOf(history, set.name).flatMap((step) =>
    SIDES.filter((each) => step.set[each]?.manifest === hash).map((each) => step.folder.manifest(each, set.name)),
  );
  return [folder.manifest(side, set.name), ...others, inUse, `${inUse}.bak`].find((path) => hashOfFile(path) === hash);
}

export function requireManifest(history: readonly Repack[], step: Step, side: Side): string {
  return findManifest(history, step, side) ?? lost(step.folder.manifest(side, step.set.name));
}

export async function readRows(path: string, codec: Codec): Promise<RowSource> {
  const { manifest } = await ManifestFile.read(path, codec);
  return { manifest, index: new AssetIndex(manifest) };
}

/** The history's copy of a package, whichever repack made it. */
export function findCopy(history: readonly Repack[], name: string, fingerprint: string): string | undefined {
  return stepsOf(history, name)
    .flatMap(({ folder, set }) =>
      set.created
        .filter((number) => set.after.packages[number] === fingerprint)
        .map((number) => folder.package("packages", name, number)),
    )
    .find((path) => fingerprintOf(path) === fingerprint);
}

/** A package that a step made. Format 1 kept no copy, so it may be in the game's folder, or displaced from there. */
export function findPackage(history: readonly Repack[], { folder, set }: Step, number: number): string | undefined {
  return [
    folder.package("packages", set.name, number),
    packagePath(folder.workspace.root, set.name, number),
    ...history.map((other) => other.folder.package("displaced", set.name, number)),
  ].find((path) => fingerprintOf(path) === set.after.packages[number]);
}

/** Copies those of a step's packages that the history lacks, if they are still to be had. */
export async function keepPackages(history: readonly Repack[], step: Step): Promise<void> {
  const { folder, set } = step;
  for (const number of set.created) {
    const copy = folder.package("packages", set.name, number);
    const path = exists(copy) ? undefined : findPackage(history, step, number);
    if (path === undefined) continue;
    await folder.workspace.disk.makeFolder(folder.path("packages"));
    await copyAtomically(folder.workspace.disk, path, copy);
    await folder.workspace.disk.sync(folder.path());
  }
}

export function lost(path: string): never {
  throw new EvrfsError("EIO", `${path} is missing or damaged, so it cannot be put back`);
}
