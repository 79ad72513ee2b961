// What can be told of a mod's files from the mod alone: clutter, sidecars, the other platform's part, packed data.

import { MANIFESTS, PACKAGES } from "../../archive/data-folder.js";
import { builtInTypeName } from "../../archive/names/built-in.js";
import { type AssetKey, fromLooseHex, type Sym } from "../../archive/symbol.js";
import type { Platform } from "../../media/kind.js";
import { EvrfsError, explain } from "../../util/errors.js";
import { isText, readJsonContent, shaped } from "../../util/json-file.js";
import { byText } from "../../util/text.js";
import { CLUTTER_FOLDER, fullPath, type Ignore, isClutter, type ModSource, type SourceFile } from "./source.js";

const SIDECAR = ".evrmeta";
const PARTS: Record<Platform, string> = { Win10: "input-pcvr", Android: "input-quest" };
export const PACKED_DATA = "packed data";
export const FOR_PLATFORM: Record<Platform, string> = { Win10: "for PC", Android: "for Quest" };

export interface FoundFile extends SourceFile {
  readonly name: string;
  /** The folders that lead to it, from the mod's own name down to its parent. */
  readonly folders: readonly string[];
  readonly folder: ModFolder;
  /** From its sidecar, which makes the path meaningless. */
  readonly key?: AssetKey;
}

export interface ModFolder {
  readonly path: string;
  readonly files: Map<string, SourceFile>;
  /** A type's folder never has. */
  hasSubfolders: boolean;
}

const isSymbolText = (value: unknown): value is string => isText(value) && fromLooseHex(value.trim()) !== undefined;
const isSidecar = shaped<{ typeSymbol: string; fileSymbol: string }>({
  typeSymbol: isSymbolText,
  fileSymbol: isSymbolText,
});

/** The files that may be assets, in an order that does not depend on how the mod is kept. The rest are ignored. */
export async function sift(source: ModSource, platform: Platform, ignore: Ignore): Promise<FoundFile[]> {
  const folders = new Map<string, ModFolder>();
  const folderAt = (steps: readonly string[]): ModFolder => {
    const path = steps.join("/");
    if (!folders.has(path)) {
      folders.set(path, { path, files: new Map(), hasSubfolders: false });
      if (steps.length > 0) folderAt(steps.slice(0, -1)).hasSubfolders = true;
    }
    return folders.get(path) as ModFolder;
  };
  const whyPassedOver = folderRule(source, platform);
  const listed = source.files
    .toSorted((a, b) => byText(a.path, b.path))
    .flatMap((file): FoundFile[] => {
      const steps = file.path.split("/");
      const name = steps.pop() as string;
      for (const depth of steps.keys()) {
        const reason = whyPassedOver(steps.slice(0, depth + 1));
        if (!reason) continue;
        ignore(steps.slice(0, depth + 1).join("/"), reason);
        return [];
      }
      const folder = folderAt(steps);
      folder.files.set(name, file);
      return [{ ...file, name, folder, folders: [source.name, ...steps] }];
    });

  const found: FoundFile[] = [];
  for (const file of listed) {
    const { name, path, folder } = file;
    const sidecar = folder.files.get(name + SIDECAR);
    if (sidecar) found.push({ ...file, key: await readSidecar(source, sidecar) });
    else if (name.endsWith(SIDECAR) && folder.files.has(name.slice(0, -SIDECAR.length))) continue;
    else if (isClutter(name)) ignore(path, "a scratch file");
    else if (name.endsWith(SIDECAR)) ignore(path, "a sidecar without its file");
    else found.push(file);
  }
  return found;
}

/** Why a raw file cannot be for this data: both its part of the mod and its type are the other platform's. */
export function whyForeign({ folders }: FoundFile, type: Sym, platform: Platform): string | undefined {
  const other = otherThan(platform);
  const isInPart = folders.some((name) => name.toLowerCase() === PARTS[other]);
  return isInPart && builtInTypeName(type)?.includes(other) ? FOR_PLATFORM[other] : undefined;
}

function otherThan(platform: Platform): Platform {
  return platform === "Win10" ? "Android" : "Win10";
}

/** Says why a whole folder is passed over. */
function folderRule({ files }: ModSource, platform: Platform): (steps: string[]) => string | undefined {
  const paths = files.map(({ path }) => `/${path.toLowerCase()}`);
  const hasOwnPart = paths.some((path) => path.includes(`/${PARTS[platform]}/`));
  const manifests = new Set(paths.filter((path) => path.includes(`/${MANIFESTS}/`)));
  const dataFolders = new Set(
    paths.flatMap((path) => {
      const [, root, set] = new RegExp(`^(.*)/${PACKAGES}/([^/]+)_\\d+$`).exec(path) ?? [];
      return manifests.has(`${root}/${MANIFESTS}/${set}`) ? [`${root}/${MANIFESTS}`, `${root}/${PACKAGES}`] : [];
    }),
  );
  return (steps) => {
    const name = (steps.at(-1) as string).toLowerCase();
    if (isClutter(steps.at(-1) as string)) return CLUTTER_FOLDER;
    if (hasOwnPart && name === PARTS[otherThan(platform)]) return FOR_PLATFORM[otherThan(platform)];
    return dataFolders.size > 0 && dataFolders.has(`/${steps.join("/").toLowerCase()}`) ? PACKED_DATA : undefined;
  };
}

async function readSidecar(source: ModSource, { path, content }: SourceFile): Promise<AssetKey> {
  try {
    const { typeSymbol, fileSymbol } = await readJsonContent(fullPath(source, path), content, isSidecar);
    return { type: fromLooseHex(typeSymbol.trim()) as Sym, file: fromLooseHex(fileSymbol.trim()) as Sym };
  } catch (cause) {
    const advice = 'It should hold {"typeSymbol": "<hex>", "fileSymbol": "<hex>"}.';
    throw new EvrfsError("EINVAL", `${explain(cause)}. ${advice}`, { cause });
  }
}
