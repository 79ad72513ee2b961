import type { OpenOptions } from "../archive/archive.js";
import { assetsOf } from "../archive/asset.js";
import { select } from "../archive/selection.js";
import { needsWindowsNames } from "../util/drive.js";
import { explain } from "../util/errors.js";
import { sum, type TaskOptions, using } from "../util/task.js";
import { refuseUsedFolder } from "./new-folder.js";
import { openData } from "./open-data.js";
import type { LostAsset } from "./unpack/batch.js";
import { writeAssets } from "./unpack/write-assets.js";

export interface ExtractOptions extends OpenOptions, TaskOptions {
  /** Paths or globs. Default: everything. */
  readonly globs?: readonly string[];
  /** Adds a folder for each frame under the set, which `build` reads as a group. */
  readonly preserveGroups?: boolean;
  /** Writes into a folder that is not empty, replacing files of the same name. */
  readonly force?: boolean;
}

export interface ExtractResult {
  files: number;
  bytes: number;
  /** The files, or whole sets, that damage kept from being written. The rest is complete. */
  lost: LostAsset[];
}

/** Writes the tree that a mount would show. */
export async function extract(data: string, folder: string, options: ExtractOptions = {}): Promise<ExtractResult> {
  if (!options.force) refuseUsedFolder(folder, "Give an empty or new folder, or use --force.");
  return using(openData(data, options), async ({ sets, unreadable, spelling, codec }) => {
    if (needsWindowsNames(folder)) spelling.platform = "win32";
    const outputs = select(assetsOf(sets), options.globs ?? [], spelling).map((asset) => {
      const group = options.preserveGroups ? [asset.holder.manifest.frame(asset.row)] : [];
      const steps = [
        spelling.set(asset.set),
        ...group,
        spelling.type(asset.type),
        spelling.file(asset.type, asset.file),
      ];
      return { ...asset, path: steps.join("/") };
    });
    const lost = await writeAssets(folder, outputs, codec, options);
    for (const [{ name }, error] of unreadable) lost.push({ path: spelling.set(name), reason: explain(error) });
    const lostPaths = new Set(lost.map(({ path }) => path));
    const written = outputs.filter(({ path }) => !lostPaths.has(path));
    return { files: written.length, bytes: sum(written, ({ size }) => size), lost };
  });
}
