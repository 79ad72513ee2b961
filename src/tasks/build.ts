import { join, resolve } from "node:path";
import type { OpenOptions } from "../archive/archive.js";
import { checkLevel, loadCodec } from "../archive/codec/load.js";
import { isSetName, manifestPath, PACKAGES, packagePath, setSymbol } from "../archive/data-folder.js";
import { MAX_PACKAGE_SIZE } from "../archive/limits.js";
import { LAYOUTS, type Layout } from "../archive/manifest/layout.js";
import { rememberNames } from "../archive/names/added.js";
import { builtInSetName, builtInTypeName } from "../archive/names/built-in.js";
import { canShow } from "../archive/names/file-names.js";
import { loadNames } from "../archive/names/names.js";
import { type SetWriter, writeSet } from "../archive/set-writer.js";
import { fromHex, keyText, readings, toHex } from "../archive/symbol.js";
import { Workspace } from "../store/workspace.js";
import { readContent } from "../util/content.js";
import { EvrfsError, UsageError } from "../util/errors.js";
import { exists } from "../util/paths.js";
import { checkChoice } from "../util/suggest.js";
import { meter, sum, type TaskOptions, using } from "../util/task.js";
import { listSome } from "../util/text.js";
import { IgnoredFiles, refuseTwins } from "./mods/accounting.js";
import { openSource } from "./mods/open.js";
import { type RawFile, RawPaths } from "./mods/raw-paths.js";
import { type NumberBase, symbolsSpelledBy } from "./mods/readings.js";
import { sift } from "./mods/sift.js";
import { fullPath, type IgnoredFile, type ModSource } from "./mods/source.js";
import { writeDataFolder } from "./new-folder.js";

export interface BuildOptions extends Pick<OpenOptions, "names" | "codec" | "onWarning">, TaskOptions {
  /** The new set's name. One of the game's own is stored under its hex symbol, as the game expects. */
  readonly set: string;
  /** Default: "echo-vr". */
  readonly layout?: Layout;
  /** The zstd level, 1 to 22. Default: 3. */
  readonly level?: number;
  /** In bytes. A frame that is larger gets a package to itself. Default, and at most: 2^31 - 1. */
  readonly maxPackageSize?: number;
  /** What a name of digits alone is, where nothing else tells. */
  readonly numbers?: NumberBase;
}

export interface BuildResult {
  manifest: string;
  packages: string[];
  files: number;
  bytes: number;
  packedBytes: number;
  ignored: IgnoredFile[];
}

/** Makes a new set from a folder or zip of `[group/]type/file`. The same input gives the same bytes. */
export function build(folder: string, data: string, options: BuildOptions): Promise<BuildResult> {
  return using(openSource(folder), (source) => buildFrom(source, data, options));
}

async function buildFrom(source: ModSource, data: string, options: BuildOptions): Promise<BuildResult> {
  const { signal, level, maxPackageSize = MAX_PACKAGE_SIZE, onWarning: warn = () => {} } = options;
  if (typeof options.set !== "string") throw new UsageError("give the new set's name as the option set");
  checkChoice("layout", options.layout, LAYOUTS);
  const [root, set] = [resolve(data), storedName(options.set)];
  if (!(maxPackageSize >= 1 && maxPackageSize <= MAX_PACKAGE_SIZE + 1))
    throw new UsageError("a package's size must be between 1 byte and 2 GiB");
  if (exists(manifestPath(root, set))) {
    throw new EvrfsError(
      "EEXIST",
      `${manifestPath(root, set)} exists already. Use \`evrfs apply\` to change a set, or build elsewhere.`,
    );
  }
  // Names are written into `.evrfs/`, so it must be one that this release may touch.
  const { disk } = new Workspace(root);
  const codec = await loadCodec(options.codec);
  checkLevel(codec, level, warn);
  const { files, ignored, names } = await readAssets(source, root, options);
  const title = builtInSetName(setSymbol(set));
  if (title) {
    warn(
      `${title} is one of the game's own sets, and this one holds only the files of ${source.location}. Never copy it over the game's; to change the game, use \`evrfs apply\`.`,
    );
  }

  const bytes = sum(files, ({ found }) => found.content.size);
  const advance = meter(options, bytes);
  const fill = async (writer: SetWriter) => {
    for (const group of inGroups(files)) {
      for (const file of group) {
        await writer.add(file, await readContent(file.found.content));
        advance(file.found.content.size);
      }
      await writer.endGroup();
    }
  };
  const settings = {
    disk,
    codec,
    level,
    set,
    signal,
    layout: options.layout ?? "echo-vr",
    maxPackageSize: Math.min(maxPackageSize, MAX_PACKAGE_SIZE),
  };
  const { packageSizes } = await writeDataFolder(root, (staging) =>
    writeSet({ ...settings, folder: join(staging, PACKAGES), manifest: manifestPath(staging, set) }, fill),
  );
  const symbols = files.flatMap(({ type, file }) => (builtInTypeName(type) ? [file] : [type, file]));
  await rememberNames(
    disk,
    root,
    symbols.flatMap((symbol) => names.get(symbol) ?? []),
  );
  const packages = packageSizes.map((_, number) => packagePath(root, set, number));
  return {
    manifest: manifestPath(root, set),
    packages,
    files: files.length,
    bytes,
    packedBytes: sum(packageSizes, (size) => size),
    ignored,
  };
}

async function readAssets(source: ModSource, root: string, options: BuildOptions) {
  const { numbers, onWarning: warn = () => {} } = options;
  const names = loadNames({ lists: options.names ?? [], roots: [root], warn }, [], symbolsSpelledBy(source.files));
  const listed = new Set(names.keys());
  const ignored = new IgnoredFiles(source);
  const { ignore } = ignored;
  const paths = new RawPaths({ source, sets: [], platform: "Win10", names, numbers, ignore, warn });
  const files = paths.identify(await sift(source, "Win10", ignore));
  if (files.length === 0) throw ignored.nothingLeft();
  refuseTwins(
    files.map((file) => ({ ...file, path: fullPath(source, file.found.path) })),
    keyText,
  );
  const unknown = [...new Set(files.map(({ type }) => type))].filter(
    (type) => !builtInTypeName(type) && !listed.has(type),
  );
  const spelled = unknown.map((type) => names.get(type) ?? toHex(type));
  if (unknown.length > 0)
    warn(`evrfs knows no type ${listSome(spelled)}. If one is mistyped, the game will not find its files.`);
  return { files, ignored: ignored.sorted(), names };
}

function storedName(name: string): string {
  const symbol = fromHex(name) ?? readings(name).find((reading) => builtInSetName(reading) !== undefined);
  if (symbol !== undefined) return toHex(symbol);
  if (!canShow(name) || !isSetName(name))
    throw new UsageError(`"${name}" cannot be a set's name: it must be a plain file name, and not a backup's`);
  return name;
}

/** Numbered groups in order, then the files without one; each in key order, however its names were spelled. */
function inGroups(files: readonly RawFile[]): RawFile[][] {
  const groups = new Map<bigint | undefined, RawFile[]>();
  const byKey = (a: RawFile, b: RawFile) => Number(a.type - b.type || a.file - b.file);
  for (const file of files.toSorted(byKey)) {
    // The first step is the mod folder's own name.
    const step = file.above.slice(1).at(-1) ?? "";
    const number = /^\d+$/.test(step) ? BigInt(step) : undefined;
    if (!groups.has(number)) groups.set(number, []);
    groups.get(number)?.push(file);
  }
  return [...groups]
    .sort(([a], [b]) => (a === undefined ? 1 : b === undefined ? -1 : Number(a - b)))
    .map(([, group]) => group);
}
