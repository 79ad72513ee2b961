import { readdirSync, realpathSync, statSync } from "node:fs";
import { basename, join, relative, resolve } from "node:path";
import { noSuchPath } from "../../archive/data-folder.js";
import { isScratch } from "../../archive/names/file-names.js";
import { type AssetKey, fromLooseHex } from "../../archive/symbol.js";
import { EvrfsError, explain, ifExists } from "../../util/errors.js";
import { isText, readJson, shaped } from "../../util/json-file.js";

const SIDECAR = ".evrmeta";

export interface FoundFile {
  /** As the user would write it. */
  readonly path: string;
  readonly name: string;
  readonly size: number;
  /** The folders that lead to it, from the mod folder's own name down to its parent. */
  readonly folders: readonly string[];
  /** Whether its folder has subfolders, as a type's never does. */
  readonly amongFolders: boolean;
  /** From its sidecar, which makes the path meaningless. */
  readonly key?: AssetKey;
}

export interface IgnoredFile {
  path: string;
  reason: string;
}

const isSymbolText = (value: unknown): value is string => isText(value) && fromLooseHex(value.trim()) !== undefined;
const isSidecar = shaped<{ typeSymbol: string; fileSymbol: string }>({
  typeSymbol: isSymbolText,
  fileSymbol: isSymbolText,
});

/** Every file under `top`, in an order that does not depend on the filesystem. Each is either found or ignored. */
export function walkModFolder(top: string): { found: FoundFile[]; ignored: IgnoredFile[] } {
  const stats = ifExists(() => statSync(top));
  if (!stats) throw noSuchPath(top);
  if (!stats.isDirectory())
    throw new EvrfsError("ENOTDIR", `${top} is not a folder. If it is an archive, unpack it first.`);
  const found: FoundFile[] = [];
  const ignored: IgnoredFile[] = [];
  const ignore = (path: string, reason: string) => ignored.push({ path: relative(top, path), reason });

  const walk = (folder: string, folders: string[], above: string[]) => {
    const real = realpathSync(folder);
    if (above.includes(real)) return void ignore(folder, "a link that leads in a circle");
    const entries = readdirSync(folder)
      .sort()
      .map((name) => ({ name, path: join(folder, name), stats: ifExists(() => statSync(join(folder, name))) }));
    const isClutter = (name: string) => isScratch(name) || name === "__MACOSX";
    const amongFolders = entries.some(({ name, stats }) => stats?.isDirectory() && !isClutter(name));
    const files = new Set(entries.flatMap(({ name, stats }) => (stats?.isFile() ? name : [])));

    for (const { name, path, stats } of entries) {
      const hasSidecar = files.has(name) && files.has(name + SIDECAR);
      if (!stats) {
        const fault = name.includes("\uFFFD") ? "has a name that is not UTF-8. Rename it." : "is a link to nothing";
        throw new EvrfsError("ENOENT", `${path} ${fault}`);
      }
      if (isClutter(name) && !hasSidecar)
        ignore(path, stats.isDirectory() ? "a hidden or scratch folder" : "a scratch file");
      else if (stats.isDirectory()) walk(path, [...folders, name], [...above, real]);
      else if (!stats.isFile()) ignore(path, "not a regular file");
      else if (!name.endsWith(SIDECAR)) {
        found.push({
          path,
          name,
          size: stats.size,
          folders,
          amongFolders,
          key: hasSidecar ? readSidecar(path + SIDECAR) : undefined,
        });
      } else if (!files.has(name.slice(0, -SIDECAR.length))) ignore(path, "a sidecar without its file");
    }
  };
  walk(top, [basename(resolve(top))], []);
  return { found, ignored };
}

function readSidecar(path: string): AssetKey {
  try {
    const { typeSymbol = "", fileSymbol = "" } = readJson(path, isSidecar) ?? {};
    return { type: fromLooseHex(typeSymbol.trim()) as bigint, file: fromLooseHex(fileSymbol.trim()) as bigint };
  } catch (cause) {
    throw new EvrfsError(
      "EINVAL",
      `${explain(cause)}. It should hold {"typeSymbol": "<hex>", "fileSymbol": "<hex>"}.`,
      { cause },
    );
  }
}
