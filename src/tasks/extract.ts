import type { Archive, OpenOptions } from "../archive/archive.js";
import { needsWindowsNames } from "../util/drive.js";
import { explain, UsageError } from "../util/errors.js";
import { sum, type TaskOptions, using } from "../util/task.js";
import { byText } from "../util/text.js";
import { openMediaView, openView, type ViewOptions } from "../view/open.js";
import { selectFiles } from "../view/selection.js";
import { refuseUsedFolder } from "./new-folder.js";
import { openData } from "./open-data.js";
import type { LostAsset } from "./unpack/frames.js";
import { writeAssets } from "./unpack/write-assets.js";

export interface ExtractOptions extends OpenOptions, ViewOptions, TaskOptions {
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
  const isMedia = options.view === "media";
  if (isMedia && options.preserveGroups) throw new UsageError("--preserve-groups is for the raw view");
  if (!options.force) refuseUsedFolder(folder, "Give an empty or new folder, or use --force.");
  return using(openData(data, options), async (archive) => {
    const { spelling, unreadable } = archive;
    if (needsWindowsNames(folder)) spelling.platform = "win32";
    const result = await (isMedia ? extractMedia : extractRaw)(archive, folder, options);
    for (const [{ name }, error] of unreadable) result.lost.push({ path: spelling.set(name), reason: explain(error) });
    return result;
  });
}

/** Each file is an asset, so they can be written frame by frame. */
async function extractRaw(archive: Archive, folder: string, options: ExtractOptions): Promise<ExtractResult> {
  const files = await selectFiles(await openView(archive, options), options.globs ?? []);
  const outputs = files.map(({ path, entry: { asset } }) => ({
    ...asset,
    path: options.preserveGroups ? path.replace("/", `/${asset.holder.manifest.frame(asset.row)}/`) : path,
  }));
  const lost = await writeAssets(folder, outputs, archive.codec, options);
  const lostPaths = new Set(lost.map(({ path }) => path));
  const written = outputs.filter(({ path }) => !lostPaths.has(path));
  return { files: written.length, bytes: sum(written, ({ size }) => size), lost };
}

async function extractMedia(archive: Archive, folder: string, options: ExtractOptions): Promise<ExtractResult> {
  const view = await openMediaView(archive, options);
  const files = await selectFiles(view, options.globs ?? []);
  const { writeFiles } = await import("./unpack/write-files.js");
  const { lost, bytes } = await writeFiles(folder, files, options);
  const missing = [...lost, ...view.unreadable()].sort((a, b) => byText(a.path, b.path));
  return { files: files.length - lost.length, bytes, lost: missing };
}
