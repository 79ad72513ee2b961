// From a mod's paths to the files of a view that they stand for.

import type { Archive } from "../../archive/archive.js";
import type { AssetId } from "../../archive/asset.js";
import type { AssetSet } from "../../archive/asset-set.js";
import { setTitle } from "../../archive/data-folder.js";
import { isInstalled, setNamedBy, setsFor } from "../../archive/routing.js";
import { type AssetKey, toHex } from "../../archive/symbol.js";
import type { Content } from "../../util/content.js";
import { EvrfsError } from "../../util/errors.js";
import { plural } from "../../util/text.js";
import { platformOf } from "../../view/media/items.js";
import { rawIdOf } from "../../view/raw/raw-view.js";
import type { FileId } from "../../view/view.js";
import { IgnoredFiles, refuseTwins } from "./accounting.js";
import { isScript } from "./content-pack.js";
import { MediaPaths } from "./media-paths.js";
import { RawPaths } from "./raw-paths.js";
import type { NumberBase } from "./readings.js";
import { type FoundFile, sift, whyForeign } from "./sift.js";
import { fullPath, type IgnoredFile, type ModSource, type SourceFile } from "./source.js";

/** A file of the raw or the media view, as a mod has it. */
export interface ModFile {
  readonly id: FileId;
  /** For messages. */
  readonly path: string;
  /** Absent if the mod removes it. */
  readonly content?: Content;
}

export interface Mod {
  readonly source: ModSource;
  readonly files: ModFile[];
  /** For a content pack that is being made. */
  readonly scripts: SourceFile[];
  readonly ignored: IgnoredFile[];
  readonly warnings: string[];
}

export interface ModTarget {
  readonly archive: Archive;
  /** The sets that the user allows. */
  readonly picked: readonly AssetSet[];
  readonly numbers?: NumberBase;
  readonly takesScripts: boolean;
}

/** Every file of the source is taken, listed as ignored, or an error. */
export async function readMod(source: ModSource, target: ModTarget): Promise<Mod> {
  const { archive, picked, numbers } = target;
  const ignored = new IgnoredFiles(source);
  const { ignore } = ignored;
  const platform = platformOf(archive.sets);
  const context = {
    source,
    sets: picked,
    platform,
    names: archive.spelling.names,
    numbers,
    ignore,
    warn: archive.warn,
  };
  const raw = new RawPaths(context);
  const media = new MediaPaths(context, archive);
  const router = new Router(source, target, ignored);

  const mod: Omit<Mod, "ignored"> = { source, files: [], scripts: [], warnings: [] };
  const scripts: FoundFile[] = [];
  const take = ({ path, content }: FoundFile, id: FileId) =>
    mod.files.push({ id, path: fullPath(source, path), content });
  const others: FoundFile[] = [];
  for (const found of await sift(source, platform, ignore)) {
    const type = found.key?.type ?? raw.typeOf(found);
    const foreign = type === undefined ? undefined : whyForeign(found, type, platform);
    const folder = found.key ? undefined : media.folderOf(found, type);
    if (foreign) ignore(found.path, foreign);
    else if (folder) {
      const file = media.identify(found, folder);
      const set = file && router.setFor(found, folder.above, file.key);
      if (file && set) take(found, file.idIn(set));
    } else if (!isScript(found.path)) others.push(found);
    else scripts.push(found);
  }
  if (target.takesScripts && platform === "Win10") mod.scripts.push(...scripts);
  else if (scripts.length > 0) {
    for (const { path } of scripts) ignore(path, "a script");
    const advice = platform === "Win10" ? "Only a content pack carries them: see --pack" : "Quest loads none";
    mod.warnings.push(`${source.name} may not work without its ${plural(scripts.length, "script")}. ${advice}`);
  }
  for (const { found, above, type, file } of raw.identify(others)) {
    const set = router.setFor(found, above, { type, file });
    if (set) take(found, rawIdOf({ set, type, file }));
  }
  const isPicked = ({ set }: AssetId) => picked.some(({ name }) => name === set);
  for (const asset of source.removed?.filter(isPicked) ?? [])
    mod.files.push({ id: rawIdOf(asset), path: source.location });

  if (mod.files.length + mod.scripts.length === 0) throw ignored.nothingLeft();
  refuseTwins(mod.files, ({ id }) => id);
  return { ...mod, ignored: ignored.sorted() };
}

/** Says which set a file goes to. */
class Router {
  private readonly allowed: readonly AssetSet[];

  constructor(
    private readonly source: ModSource,
    private readonly target: ModTarget,
    private readonly ignored: IgnoredFiles,
  ) {
    const installed = target.picked.filter(isInstalled);
    this.allowed = installed.length > 0 ? installed : target.picked;
  }

  /** Undefined, and the file is ignored, if a folder `above` it names a set that cannot take it. */
  setFor({ path }: FoundFile, above: readonly string[], key: AssetKey): string | undefined {
    const { archive } = this.target;
    const named = setNamedBy(above, archive);
    const candidates = this.allowed.filter(({ symbol }) => named === undefined || symbol === named);
    if (named !== undefined && candidates.length === 0) {
      const set = archive.sets.find(({ symbol }) => symbol === named);
      const state = !set ? "is not in the data" : isInstalled(set) ? "was not picked" : "has no packages";
      this.ignored.ignore(path, `for the set ${setTitle(set?.name ?? toHex(named))}, which ${state}`);
      return undefined;
    }
    const sets = setsFor(archive, key, candidates).map(({ name }) => name);
    if (sets.length === 1) return sets[0];
    const choices = sets.map((name) => archive.spelling.set(name)).join(" or ");
    const file = fullPath(this.source, path);
    throw new EvrfsError("EINVAL", `${file} is ambiguous: it could go into ${choices}. Pick one with --set.`);
  }
}
