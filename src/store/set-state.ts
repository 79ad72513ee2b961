import { readFileSync } from "node:fs";
import type { AssetSet } from "../archive/asset-set.js";
import { manifestPath, packagePath } from "../archive/data-folder.js";
import { sha256 } from "../archive/manifest/file.js";
import { fingerprintOf } from "../archive/package-file.js";
import { ifExists } from "../util/errors.js";
import { isText, listOf, shaped } from "../util/json-file.js";

/** Enough about a set to notice that another tool or a game update has replaced part of it. */
export interface SetState {
  /** The SHA-256 of the manifest's file. */
  manifest: string;
  /** A fingerprint for each package. */
  packages: string[];
}

export const isSetState = shaped<SetState>({ manifest: isText, packages: listOf(isText) });

export function stateOf(set: AssetSet): SetState {
  return { manifest: set.file.hash, packages: set.packages.map((file) => file.fingerprint()) };
}

export function isSameState(a: SetState, b: SetState): boolean {
  return a.manifest === b.manifest && a.packages.join() === b.packages.join();
}

export function hashOfFile(path: string): string | undefined {
  return ifExists(() => sha256(readFileSync(path)));
}

/** The first file of a set that is not as `state` has it. */
export function firstDifference(root: string, set: string, state: SetState): string | undefined {
  const manifest = manifestPath(root, set);
  if (hashOfFile(manifest) !== state.manifest) return manifest;
  return state.packages
    .map((_, number) => packagePath(root, set, number))
    .find((path, number) => fingerprintOf(path) !== state.packages[number]);
}
